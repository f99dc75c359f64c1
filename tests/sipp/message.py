"""Just enough of a SIP message to pass it on and to continue its dialog. Judging it is SIPp's job."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Message:
    data: bytes

    @property
    def text(self) -> str:
        return self.data.decode(errors="replace")

    @property
    def status(self) -> int | None:
        return int(self.data[8:11]) if self.data.startswith(b"SIP/2.0 ") else None

    @property
    def method(self) -> str:
        return self["CSeq"].split()[1]

    @property
    def sequence(self) -> int:
        return int(self["CSeq"].split()[0])

    @property
    def transaction(self) -> tuple[str, str, int]:
        """An ACK and a CANCEL have the same as their INVITE."""
        return self["Call-ID"], self.tag("From"), self.sequence

    def __getitem__(self, name: str) -> str:
        """The first header field of that name, or nothing."""
        found = re.search(rf"^{name}: *([^\r]*)", self.text.partition("\r\n\r\n")[0], re.MULTILINE | re.IGNORECASE)
        return found[1] if found else ""

    def uri(self, name: str) -> str:
        found = re.search("<(.*?)>", self[name])
        return found[1] if found else ""

    def tag(self, name: str) -> str:
        return self[name].partition(";tag=")[2].partition(";")[0]

    def find(self, pattern: str) -> str:
        found = re.search(pattern, self.text)
        assert found, f"no {pattern} in\n{self.text}"
        return found[1]

    def media_address(self, kind: str) -> tuple[str, int]:
        return self.find(r"c=IN IP4 (\S+)"), int(self.find(rf"m={kind} (\d+)"))
