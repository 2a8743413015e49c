"""The policies of chapter 3 and Article VI, as printed and as the printed results suggest that they were run."""

from ucmodels.methods.stochastic.policy import Policy

_BLOCKS = Policy(approach="TCEnSch")
_RAMPS = Policy(approach="RmpSch", scaled_ramps=True)  # the same schedules as Appendix B's rows allow, found sooner

AS_PRINTED = {
    "Det-EnSch": _BLOCKS.replace(paradigm="Det", reserves="capacity"),
    "Stch-EnSch": _BLOCKS.replace(paradigm="Stch"),
    "Det-RmpSch": _RAMPS.replace(paradigm="Det"),
    "Stch-RmpSch": _RAMPS.replace(paradigm="Stch"),
    "Rob-RmpSch": Policy(paradigm="Rob"),
}
# The deterministic reserves reach only the envelope of the total wind, which comes closer to the printed commitments.
FITTED = {
    "Det-EnSch": AS_PRINTED["Det-EnSch"].replace(reserves="total-capacity"),
    "Det-RmpSch": AS_PRINTED["Det-RmpSch"].replace(reserves="total"),
}


def models(policies: dict[str, Policy]) -> dict[str, Policy]:
    """The seven models of Tables 3.8 to 3.11: both forms of the energy blocks, and Appendix B's ramp rows."""
    return {
        f"{policy.paradigm}-{approach}": policy.replace(approach=approach, scaled_ramps=False)
        for policy in policies.values()
        for approach in (["RmpSch"] if policy.approach == "RmpSch" else ["EnSch", "TCEnSch"])
    }


_MODELS = models(AS_PRINTED)
# The models that race one another. The robust one joins the stochastic ones, so that both papers use the same runs.
LINEUPS = {
    "Det": {name: policy for name, policy in _MODELS.items() if policy.paradigm == "Det"}
    | {"Det-RmpSch, scaled": AS_PRINTED["Det-RmpSch"]},
    "Stch": {name: policy for name, policy in _MODELS.items() if policy.paradigm != "Det"},
}
