//! A trajectory's stretches, which form chains of joined fixes.

use crate::model::TrajectoryId;
use crate::runtime::Result;
use crate::search::context::Context;
use crate::segment::{Segment, Stored, Stretch};

pub(crate) type StoredStretch<'a> = (&'a Segment, Stretch);

/// Puts all stretches of a trajectory in `stretches`, in order.
pub(crate) fn stretches_of<'a>(
    context: Context<'a>,
    trajectory: TrajectoryId,
    stretches: &mut Vec<StoredStretch<'a>>,
) -> Result<()> {
    stretches.clear();
    if let Some(stored) = Stored::with_id(context.segments, trajectory)? {
        stretches.extend(stored.stretches(|_| false)?);
    }
    context.before_reading(stretches.len() * size_of::<Stretch>())
}

/// Whether a stretch begins at the last fix of the one before it.
#[inline]
pub(crate) fn are_joined((_, before): &StoredStretch<'_>, (_, after): &StoredStretch<'_>) -> bool {
    after.first_unit < before.fixes_after()
}
