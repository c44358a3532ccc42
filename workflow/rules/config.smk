# The checked config.

import sys
from pathlib import Path

import vitriblend.config
from vitriblend.errors import VitriblendError


def or_exit(function, *arguments):
    """Call the function. A problem that is the user's to mend ends the run with its message."""
    try:
        return function(*arguments)
    except (VitriblendError, OSError) as error:
        sys.exit(str(error))


# There is no `configfile:`, since the defaults must be found from any working folder.
CONFIG = or_exit(vitriblend.config.load, map(Path, workflow.configfiles), config)
config.update(CONFIG)
