"""Fields that take a secret, and never give it back."""

from dataclasses import replace

from heatlens.dashboard.forms.model import Field, FieldError
from heatlens.site.config.saved_secrets import NewSecret
from heatlens.text import joined, msg


def write_only(field: Field, is_set: bool) -> Field:
    if not is_set:
        return replace(field, value=None)
    kept = msg("One is set. Leave this empty to keep it.")
    return replace(field, value=None, required=False, help=joined(kept, field.help))


def secret_for(
    key: str, typed: str | None, address: str, reference: str | None, former_address: str
) -> tuple[str | None, list[NewSecret]]:
    """The reference that the file is to hold, and the secret to save for it if one was typed."""
    if typed:
        new = NewSecret(typed, address)
        return new.reference, [new]
    if reference and address != former_address:
        raise FieldError(key, msg("The address has changed, so type this again."))
    return reference, []
