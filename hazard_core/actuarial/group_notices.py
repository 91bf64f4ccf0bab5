"""Merging the notes or warnings of several groups, such as the two sexes."""

from collections.abc import Sequence

from hazard_core.notices import about


def merged(groups: Sequence[tuple[str, Sequence[str]]]) -> list[str]:
    """Return the distinct notices of `groups`, which are pairs of a name and its notices.

    A notice that not every group has is marked with the name of its group.
    """
    shared = set.intersection(*(set(notices) for _, notices in groups))
    named = (each if each in shared else about(name, each) for name, own in groups for each in own)
    return list(dict.fromkeys(named))
