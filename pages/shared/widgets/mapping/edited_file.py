"""`EditedFile`, which ties the mapping editor's controls to one uploaded file.

A mapping says where a file's labels and figures stand and what each label means. An `Editor`, from
`hazard_core`, holds the file's cells and mapping, and each edit returns a new one. The result is
saved in the file's hints: the settings that tell the reader how to read it. Those live in the
draft, the `Study` that this browser tab is editing.
"""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from hazard_core.errors import InputError
from hazard_core.reading.mapping.editor import Editor
from hazard_core.study.files import File
from pages.shared.server.state import workspace
from pages.shared.widgets.text import show_error

Hints = dict[str, Any]
Edit = Callable[..., Editor]
"""A function that takes an editor, and any new value of a control, and returns the edited one."""


@dataclass(frozen=True)
class EditedFile:
    """The file at the place `key` of the draft, such as `data.deaths`.

    `hints` reads its hints from the draft, `store` writes them back, and `open` makes an editor of
    the file under given hints.
    """

    key: str
    file: File
    hints: Callable[[], Hints]
    store: Callable[[Hints], None]
    open: Callable[[Hints], Editor]
    use: Hashable = None
    """Anything else that `open` depends on. It is part of the cached editor's key."""

    @property
    def editor(self) -> Editor:
        """The editor under the file's current hints. It is cached until they change."""
        return self._remembered(lambda: self.open(self.hints()))

    def name(self, control: str) -> str:
        """The session key of one of this file's controls, which another file does not inherit."""
        return f"editor/{self.key}/{self.file.sha256[:8]}/{control}"

    def apply(self, edit: Edit, *values: Any) -> None:
        """Make an edit and store the resulting hints, or keep its refusal to be shown."""
        try:
            edited = replace(edit(self.editor, *values), remark="")
            self.store(edited.hints(self.hints()))
        except InputError as refusal:
            st.session_state[self.name("refused")] = refusal.args[0]
        else:
            # Cache it under the new hints, so that the file need not be opened again.
            self._remembered(lambda: edited)

    def show_refused_edit(self) -> None:
        """Draw, once, why the last edit was refused, if it was."""
        if refusal := st.session_state.pop(self.name("refused"), None):
            show_error(refusal)

    def control(
        self, widget: Any, label: str, name: str, value: Any, edit: Edit, **given: Any
    ) -> None:
        """Draw a widget at `value`, and apply `edit` with each new value."""
        key = self.name(name)
        if widget in (st.number_input, st.text_input):  # setting one would wipe what is being typed
            key += f"/{value}"
            given["value"] = value
        else:
            st.session_state[key] = value
        widget(label, key=key, on_change=lambda: self.apply(edit, self._taken(key)), **given)

    def choice(
        self, label: str, name: str, value: str, shown: Mapping[str, str], edit: Edit, **given: Any
    ) -> None:
        """Draw a drop-down list of `shown`. Of options with the same title, only one is offered."""
        words = {value: value, **shown}
        # The first option with each title stands for it, but the current value always stays.
        first = {text: option for option, text in reversed(words.items())} | {words[value]: value}
        options = [option for option in dict.fromkeys([*shown, value]) if option in first.values()]
        given |= {"options": options, "format_func": lambda option: words.get(option, option)}
        self.control(st.selectbox, label, name, value, edit, **given)

    def button(self, label: str, name: str, edit: Edit, **given: Any) -> None:
        """Draw a button that applies `edit`."""
        st.button(label, key=self.name(name), on_click=self.apply, args=(edit,), **given)

    def page(self, noun: str, name: str, count: int, size: int) -> range:
        """Draw a pager if a list is longer than `size`, and return the positions on show."""
        if count <= size:
            return range(count)
        first = st.selectbox(
            noun,
            range(0, count, size)[:1000],
            format_func=lambda at: f"{at + 1:,} to {min(at + size, count):,} of {count:,}",
            key=self.name(f"{name}/page"),
            width=200,
            help="There are too many to show at once.",
        )
        return range(first, min(first + size, count))

    def _taken(self, key: str) -> Any:
        """Pop a widget's value from the session, so that a refused entry does not stay in it."""
        return st.session_state.pop(key)

    def _remembered(self, make: Callable[[], Editor]) -> Editor:
        """Return the cached editor, calling `make` if the file or its hints have changed."""
        inputs = self.file.sha256, self.file.name, repr(_sorted(self.hints())), self.use
        return workspace().remember(f"editor.{self.key}", inputs, make)


def _sorted(hints: Hints) -> list[tuple[str, Any]]:
    return sorted(hints.items(), key=lambda item: item[0])
