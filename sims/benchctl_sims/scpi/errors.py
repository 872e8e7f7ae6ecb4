"""The standard errors of SCPI-99."""

_TEXTS = {
    -102: "Syntax error",
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -114: "Header suffix out of range",
    -131: "Invalid suffix",
    -141: "Invalid character data",
    -151: "Invalid string data",
    -211: "Trigger ignored",
    -213: "Init ignored",
    -214: "Trigger deadlock",
    -221: "Settings conflict",
    -222: "Data out of range",
    -224: "Illegal parameter value",
    -230: "Data corrupt or stale",
    -231: "Data questionable",
    -241: "Hardware missing",
    -256: "File name not found",
    -257: "File name error",
    -310: "System error",
    -350: "Queue overflow",
    -410: "Query INTERRUPTED",
    -420: "Query UNTERMINATED",
}


class ScpiError(Exception):
    """An entry for the error queue. A query that raises one gets no reply."""

    def __init__(self, code: int, detail: str = "") -> None:
        super().__init__(code, detail)
        self.code = code
        self.text = ";".join(filter(None, [_TEXTS.get(code), detail]))

    @property
    def not_understood(self) -> bool:
        return -200 < self.code <= -100 or self.code == -224

    @property
    def event_bit(self) -> int:
        """Its class in the standard event register: command, execution, query or device error."""
        return {1: 32, 2: 16, 4: 4}.get(-self.code // 100, 8)
