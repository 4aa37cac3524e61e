"""For worker processes that outlive a test."""

import os


def in_folder(folder, work, *arguments):
    """Do the work where a process that the test had started would."""
    os.chdir(folder)
    return work(*arguments)
