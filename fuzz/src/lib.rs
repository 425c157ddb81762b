//! What the targets for users' files share.

use std::io::Cursor;

use irwi::formats::{ReadOptions, Source};
use irwi::{FixBatch, Result, Timestamp};

/// Reads the bytes, and requires that whatever comes out could be stored and is counted.
pub fn read(bytes: Vec<u8>, mut options: ReadOptions) -> Result<FixBatch> {
    options.threads = 1;
    let source = Source::from_reader("fuzz", Cursor::new(bytes), options)?;
    let (kind, mut all) = (source.kind(), FixBatch::new());
    let report = source.read(|batch| {
        for fix in batch.iter() {
            assert!(
                !fix.trajectory.is_empty() && kind.holds(fix.x, fix.y),
                "{fix:?}"
            );
            assert!(
                (Timestamp::MIN..=Timestamp::MAX).contains(&fix.time),
                "{fix:?}"
            );
            all.push(fix);
        }
        Ok(())
    })?;
    assert!(
        report.fixes() == all.len() as u64 && !all.is_empty(),
        "{report}"
    );
    Ok(all)
}
