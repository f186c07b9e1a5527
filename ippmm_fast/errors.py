"""What the package raises and warns with."""


class InputError(ValueError):
    """A model, a file or an option that cannot be accepted. The message names the cause."""


class ModelWarning(UserWarning):
    """The input was accepted under a convention or a repair that the caller should know of."""
