"""The one exception that means "your input", and the channel for remarks to the user."""

import logging

log = logging.getLogger("edgewave")


class InputError(ValueError):
    """Bad input. The message is one line that names the cause and the cure."""
