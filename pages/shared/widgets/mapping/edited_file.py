"""A file whose mapping is being edited, and the controls that edit it."""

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
"""From an editor, and a control's new value if it has one, to the edited editor."""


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
    """Whatever else `open` depends on."""

    @property
    def editor(self) -> Editor:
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
            self._remembered(lambda: edited)

    def show_refused_edit(self) -> None:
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
        first = {text: option for option, text in reversed(words.items())} | {words[value]: value}
        options = [option for option in dict.fromkeys([*shown, value]) if option in first.values()]
        given |= {"options": options, "format_func": lambda option: words.get(option, option)}
        self.control(st.selectbox, label, name, value, edit, **given)

    def button(self, label: str, name: str, edit: Edit, **given: Any) -> None:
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
        """Take a widget's value out of the session, so that a refused entry reverts to
        the mapping's.
        """
        return st.session_state.pop(key)

    def _remembered(self, make: Callable[[], Editor]) -> Editor:
        inputs = self.file.sha256, self.file.name, repr(_sorted(self.hints())), self.use
        return workspace().remember(f"editor.{self.key}", inputs, make)


def _sorted(hints: Hints) -> list[tuple[str, Any]]:
    return sorted(hints.items(), key=lambda item: item[0])
