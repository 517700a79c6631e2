"""Decode one message of each topic named, from nothing but the definition that its publisher sends.

That is how `rosbag` stores and reads a topic, so a wrong definition would spoil an owner's bags.
"""

import sys

import rospy
from genpy.dynamic import generate_dynamic


def check(topic: str) -> None:
    """Fail unless the definition gives the publisher's checksum and decodes its bytes."""
    raw = rospy.wait_for_message(topic, rospy.AnyMsg)
    header = raw._connection_header
    message = generate_dynamic(header["type"], header["message_definition"])[header["type"]]
    if message._md5sum != header["md5sum"]:
        sys.exit(
            f"{topic}: the definition has the checksum {message._md5sum}, not {header['md5sum']}"
        )
    print(message().deserialize(raw._buff).header)


if __name__ == "__main__":
    rospy.init_node("definitions", disable_rostime=True, disable_rosout=True)
    for name in sys.argv[1:]:
        check(name)
