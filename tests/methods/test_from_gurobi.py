"""A model changed and optimized in gurobipy comes back as a checked result."""

import pytest
from places import TESTS

import ucmodels as uc

gp = pytest.importorskip("gurobipy")

JUST_OVER = TESTS / "user-files" / "just-over-capacity.json"
UNITS = [
    uc.Unit(name="cheap", p_max=200, marginal_cost=12),
    uc.Unit(name="costly", p_max=200, marginal_cost=45, no_load_cost=10),
]


@pytest.fixture(scope="module")
def built():
    return uc.build(uc.Case(units=UNITS, demand=[80, 150]))


@pytest.fixture
def model(licence, built):
    with built.to_gurobi() as exported:
        yield exported


def output(model, hour=2):
    return model.getVarByName(f"above(cheap,{hour})")


def test_added_rows_and_variables_reach_the_schedule_the_cost_and_the_prices(model, tmp_path):
    permits = model.addVar(ub=20, obj=5, name="permits")
    model.addConstr(output(model) <= 100 + permits)
    output(model).VarName = "renamed"
    model.optimize()
    uc.save_result(uc.from_gurobi(model), tmp_path)
    result, fuel = uc.load_result(tmp_path), 12 * 200 + 45 * 30 + 10
    assert (result.status, result.solver, result.power.cheap.tolist()) == ("optimal", "gurobi", [80, 120])
    assert (result.objective, result.bound, result.check.cost) == pytest.approx((fuel + 100, fuel + 100, fuel))
    assert uc.marginal_prices(result).price.tolist() == pytest.approx([12, 45])


def test_a_quadratic_cost_sets_the_price(model):
    model.setObjective(model.getObjective() + 0.1 * output(model, 1) ** 2)
    model.optimize()
    assert uc.marginal_prices(uc.from_gurobi(model)).price.tolist() == pytest.approx([12 + 0.2 * 80, 12], rel=1e-5)


def test_a_callbacks_lazy_row_is_kept_and_leaves_no_wrong_price(model):
    capped = output(model)

    def callback(model, where):
        if where == gp.GRB.Callback.MIPSOL and model.cbGetSolution(capped) > 100 + 1e-6:
            model.cbLazy(capped <= 100)

    model.Params.LazyConstraints = 1
    model.optimize(callback)
    result = uc.from_gurobi(model)
    assert result.power.cheap.tolist() == pytest.approx([80, 100])
    with pytest.raises(uc.InputError, match="lazy constraints"):
        uc.marginal_prices(result)


def test_a_limit_is_named(model):
    model.Params.Cutoff = 1
    model.optimize()
    result = uc.from_gurobi(model)
    assert (result.status, result.commitment, "Cutoff" in result.message) == ("time_limit", None, True)


def test_continuous_binaries_make_a_relaxation(model):
    model.addConstr(output(model) <= 100)
    model.setAttr("VType", model.getVars(), "C")
    model.optimize()
    result = uc.from_gurobi(model)
    assert (result.relaxed, result.check, result.commitment.costly[2]) == (True, None, pytest.approx(0.25))


def test_infeasible_names_the_added_row_and_unbounded_is_told_apart(model):
    model.addVar(obj=-1)
    model.addConstr(output(model, 1) <= 500, name="harmless")
    model.optimize()
    assert uc.from_gurobi(model).status == "unbounded"
    model.addConstr(output(model) >= 160, name="take_or_pay")
    model.optimize()
    result = uc.from_gurobi(model)
    assert (result.status, result.message) == ("infeasible", "no schedule meets the added constraint 'take_or_pay'")


def changed_after_solving(model):
    model.optimize()
    model.addConstr(output(model) <= 1)
    return model


def solved_after(change):
    def prepare(model):
        change(model)
        model.optimize()
        return model

    return prepare


@pytest.mark.parametrize(
    ("prepare", "cause"),
    [
        (lambda model: model, "unsolved"),
        (changed_after_solving, "has changed since"),
        (lambda model: model.copy(), "didn't come from to_gurobi"),
        (lambda model: "model.lp", "takes a gurobipy.Model, not a builtins.str"),
        (lambda model: model.dispose() or model, "already been freed"),
        (solved_after(lambda model: model.setAttr("ModelSense", -1)), "maximises"),
        (solved_after(lambda model: model.remove(output(model))), "variables were removed"),
        (solved_after(lambda model: model.remove(model.getConstrByName("balance(2)"))), "(?s)removed.*demand is 150"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cant_be_read_is_refused_with_the_cause(model, prepare, cause):
    with pytest.raises(uc.InputError, match=cause):
        uc.from_gurobi(prepare(model))


def test_a_start_within_the_tolerance_is_refused_with_a_remedy_that_works(licence):
    with uc.build(JUST_OVER).to_gurobi() as model:
        model.Params.MIPGap = 0
        model.optimize()
        if model.ObjVal < 256_400:  # which depends on Gurobi's version
            with pytest.raises(uc.InputError, match="IntFeasTol = 1e-9"):
                uc.from_gurobi(model)
        model.Params.IntFeasTol, model.Params.IntegralityFocus = 1e-9, 1
        model.reset()
        model.optimize()
        assert uc.from_gurobi(model).objective == pytest.approx(256_400.275, abs=1e-3)


@pytest.mark.parametrize("formulation", ["exact", "montero.piecewise", "silbernagl.1bin", "bacci.pt"])
def test_variables_go_by_family_and_by_the_units_own_names(licence, formulation):
    units = [UNITS[0].replace(name="Süd, 1", p_min=50), UNITS[1]]
    with uc.build(uc.Case(units=units, demand=[80, 150]), formulation).to_gurobi() as exported:
        x = uc.gurobi_variables(exported)
        exported.addConstr(x["power"]["Süd, 1", 2] <= 110)
        exported.optimize()
        assert uc.from_gurobi(exported).power.to_numpy().tolist() == [[80, 0], [110, 40]]
        assert x["power"].sum("*", 2).getValue() == pytest.approx(150)
        assert [(1 * x["on"]["costly", hour]).getValue() for hour in (1, 2)] == pytest.approx([0, 1])


def test_variables_are_refused_for_a_copy(model):
    with pytest.raises(uc.InputError, match="didn't come from to_gurobi"):
        uc.gurobi_variables(model.copy())
