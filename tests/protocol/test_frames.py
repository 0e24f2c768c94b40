import pytest
from websockets.frames import Frame, Opcode

from vv.protocol.frames import frame_size, plain_frame, plain_message


@pytest.mark.parametrize("length", [2, 125, 126, 127, 65_535, 65_536])
@pytest.mark.parametrize("is_masked", [False, True])
def test_a_plain_frame_is_the_librarys(length, is_masked):
    data = (bytes(range(256)) * 257)[:length]
    theirs = Frame(Opcode.BINARY, data).serialize(mask=is_masked)
    assert plain_frame(data, True, theirs[-length - 4 : -length] if is_masked else b"") == theirs
    assert frame_size(length, is_masked) == len(theirs)
    assert plain_message(theirs, is_masked) == ((data, True) if length < 65_536 else None)
    others = [theirs[:-1], theirs + theirs, Frame(Opcode.BINARY, data, fin=False).serialize(mask=is_masked)]
    assert [plain_message(other, is_masked) for other in others] == [None] * 3
    assert plain_message(theirs, not is_masked) is None
