"""The three sizes at which an experiment runs."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

from ucmodels.errors import unknown_name

PROFILES = ("quick", "standard", "paper")

Plan = TypeVar("Plan", bound=Any)


def check_profile(profile: str) -> None:
    if profile not in PROFILES:
        raise unknown_name("profile", str(profile), PROFILES)


def plan_for(plans: Mapping[str, Plan], profile: str, **overrides: Any) -> Plan:
    """The profile's plan, with each override that isn't None in place of its own value."""
    check_profile(profile)
    return replace(plans[profile], **{name: value for name, value in overrides.items() if value is not None})
