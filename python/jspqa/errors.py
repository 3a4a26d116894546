"""Every error that jspqa raises."""


class JspqaError(Exception):
    """The base of all of jspqa's errors."""


class InputError(JspqaError, ValueError):
    """An argument, an instance or a path that cannot be used."""


class FormatError(InputError):
    """A file that cannot be read; the message names the line or cell."""


class FormatWarning(UserWarning):
    """A file or a shop was read, but something in it is doubtful."""


class ModelTooLargeError(JspqaError):
    """A model that would pass its size limit, refused before anything is allocated."""


class SamplerError(JspqaError):
    """A sampler or its device failed."""


class EmbeddingError(SamplerError):
    """No embedding of a model was found on a device."""


class BudgetError(SamplerError):
    """What is left of a budget of QPU time does not cover another request."""
