"""Merging the notes or warnings of several groups, such as the two sexes."""

from collections.abc import Sequence

from hazard_core.notices import about


def merged(groups: Sequence[tuple[str, Sequence[str]]]) -> list[str]:
    """The notices of named `groups`, once each. One that some group lacks says whose it is."""
    shared = set.intersection(*(set(notices) for _, notices in groups))
    named = (each if each in shared else about(name, each) for name, own in groups for each in own)
    return list(dict.fromkeys(named))
