"""The errors that a user can cause and mend. The command line prints them without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A name, file, value or request that can't be used. The message says where and why."""


class TooLargeError(InputError):
    """A model that would not fit in memory."""


def unknown_name(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that isn't in `known`, listing the near ones, or all where none is near."""
    names = list(known)
    wanted = name.lower()
    containing = [n for n in names if wanted and wanted in n.lower()]
    near = containing or get_close_matches(wanted, names, n=5, cutoff=0.6)
    hint = f"Did you mean {', '.join(near)}?" if near else f"Choose from {', '.join(names)}."
    return InputError(f"unknown {kind} {name!r}. {hint}")
