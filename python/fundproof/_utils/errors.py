"""What fundproof raises and warns."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fundproof._utils.diagnostics import Diagnostic


class InputError(ValueError):
    """The data or an option cannot be used. The message says where and why."""


class InputWarning(UserWarning):
    """The result stands, but some input was left out or looks like a mistake."""

    #: The facts behind the message.
    diagnostic: "Diagnostic"


def missing_extra(purpose: str, package: str, extra: str) -> InputError:
    """pip takes the extra's list from the installed copy, so the advice needs no index entry."""
    return InputError(f"{purpose} needs {package}: pip install 'fundproof[{extra}]'")
