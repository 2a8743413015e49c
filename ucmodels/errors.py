"""The errors that a user can cause and mend. The command line and notebooks show them without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_LISTED = 50


class InputError(ValueError):
    """A name, file, value or request that can't be used. The message says where and why."""

    def _render_traceback_(self) -> list[str]:
        """IPython shows this in place of the traceback, which would only list the package's insides."""
        return f"InputError: {self}".splitlines()


class TooLargeError(InputError):
    """A model that would not fit in memory."""


def unknown_name(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that isn't in `known`, listing the near ones, or all where none is near."""
    names = list(known)
    wanted = name.lower()
    containing = [n for n in names if wanted and wanted in n.lower()]
    near = containing or get_close_matches(wanted, names, n=5, cutoff=0.6)
    hint = f"Did you mean {_listed(near)}?" if near else f"Choose from {_listed(names)}."
    return InputError(f"unknown {kind} {name!r}. {hint}")


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_MOST_LISTED]) + f" and {len(names) - _MOST_LISTED} more" * (len(names) > _MOST_LISTED)
