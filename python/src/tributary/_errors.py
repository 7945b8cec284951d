class TributaryError(RuntimeError):
    """No worker was found, a group did not form, or a call failed."""

    __module__ = "tributary"  # as tracebacks should name it
