"""Files that another program changes under a reader."""

import irwi
import pytest


def test_a_segment_cut_under_a_reader_is_an_error_until_it_is_restored(db, trips):
    db.load(trips)
    snapshot = db.snapshot()
    expected = len(snapshot.query("any"))
    (segment,) = db.path.glob("*.seg")
    sound = segment.read_bytes()

    segment.write_bytes(b"")
    for reader in (snapshot, db):
        with pytest.raises(irwi.DamagedError, match=segment.name):
            reader.query("any")

    segment.write_bytes(sound)
    assert len(db.query("any")) == expected
