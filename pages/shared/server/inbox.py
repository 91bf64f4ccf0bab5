"""A user's unread messages about their stored work, such as that an old fit was deleted.

They are kept on disk too, as the user may be away. `shell/frame.py` shows them above every page
until the user clicks OK.
"""

import json
from contextlib import suppress

from hazard_core.errors import InputError
from hazard_core.notices import Notice, code_of, warning
from pages.shared.server.store import DAMAGED, UserFolder

FILE, MEMBER = "notices.zip", "notices.json"
MOST = 200  # messages kept; older ones are dropped


class Inbox:
    """One user's unread messages. Each is a `Notice`: a string with a code for programs."""

    def __init__(self, folder: UserFolder) -> None:
        self._folder = folder
        self.notices: list[Notice] = []
        try:
            self.notices = self._stored()
        except InputError as error:
            self.damaged(FILE, "Some messages for you", error)

    def tell(self, code: str, words: str) -> None:
        """Add a message, keeping any that another dashboard has stored for this user meanwhile."""
        with suppress(InputError):
            self.notices = [*self._stored(), *self.notices]
        self.notices = list(dict.fromkeys([*self.notices, warning(code, words)]))[-MOST:]
        with suppress(InputError):
            content = json.dumps([[each.code, each] for each in self.notices])
            self._folder.put(FILE, {MEMBER: content.encode()})

    def damaged(self, name: str, what: str, error: InputError) -> None:
        """Tell the user that the stored file `name` cannot be read. `what` describes it in words.

        A damaged file is renamed out of the way. One from a newer release is left as it is.
        """
        if code_of(error) == "newer-format":
            return self.tell("newer-format", f"{what} is kept, but cannot be shown. {error}")
        self._folder.set_aside(name)
        return self.tell(
            "store-damaged",
            f"{what} could not be read back: the stored file is damaged or gone "
            f"({name}{DAMAGED}). The rest of your work is here.",
        )

    def mark_read(self) -> None:
        """Clear the messages, in memory and on disk."""
        self.notices = []
        with suppress(InputError):
            for name in self._folder.files(FILE):
                self._folder.remove(name)

    def _stored(self) -> list[Notice]:
        """Read the messages that are on disk."""
        for name in self._folder.files(FILE):
            return [warning(*each) for each in json.loads(*self._folder.get(name, MEMBER))]
        return []
