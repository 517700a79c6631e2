"""AutoRally's message types, built by genpy and checked against the stock checksums."""

from typing import Any

from genpy.dynamic import generate_dynamic
from std_msgs.msg import Header


def stock(name: str, md5: str, *fields: str) -> Any:
    """The class of `autorally_msgs/NAME`, which starts with a header."""
    full_name = f"autorally_msgs/{name}"
    text = "\n".join(
        ["Header header", *fields, "=" * 80, "MSG: std_msgs/Header", Header._full_text]
    )
    message = generate_dynamic(full_name, text)[full_name]
    if message._md5sum != md5:
        raise ValueError(f"{full_name} has the checksum {message._md5sum}, not {md5}")
    return message


ChassisCommand = stock(
    "chassisCommand",
    "aba3aba8fc9c485b4f2735439447f458",
    "string sender",
    *(f"float64 {actuator}" for actuator in ("throttle", "steering", "frontBrake")),
)
ChassisState = stock(
    "chassisState",
    "cbd23a33a5ec266cc70ab1630ddbccef",
    *(f"bool {switch}Enabled" for switch in ("throttleRelay", "autonomous", "runstopMotion")),
    *(f"string {name}Commander\nfloat64 {name}" for name in ("steering", "throttle", "frontBrake")),
)
WheelSpeeds = stock(
    "wheelSpeeds",
    "c5c4a96a4e17d91e72a2f7397af4d720",
    *(f"float64 {wheel}Speed" for wheel in ("lf", "rf", "lb", "rb")),
)
Runstop = stock(
    "runstop", "996dff250e70bc8cde0b272375a5684d", "string sender", "bool motionEnabled"
)
Status = stock(
    "pathIntegralStatus",
    "02d521c9eb95ab130c6fffe5772d2229",
    "string info",
    "int32 status",
)
