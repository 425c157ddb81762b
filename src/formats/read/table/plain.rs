//! A shortcut for the commonest rows of text. It settles no fault: such a row is read again in the general way.

use super::Mapping;
use super::columns::Place;
use super::numbers::usual_number;
use crate::formats::DecimalMark;
use crate::formats::formula::unguard;
use crate::formats::read::piece::Piece;
use crate::formats::read::time::Clock;

/// The columns of a table that has an id, a time and two coordinates with decimal points, each in a column of its own.
pub struct Plain {
    id: usize,
    time: usize,
    x: usize,
    y: usize,
    label: Option<usize>,
    unguard: bool,
}

impl Mapping {
    pub fn plain(&self) -> Option<Plain> {
        let (Place::Degrees(x, y) | Place::Axes(x, y)) = self.place else {
            return None;
        };
        let is_plain = self.time.date.is_none()
            && self.visible.is_none()
            && self.decimal != Some(DecimalMark::Comma);
        let plain = Plain {
            id: self.id?,
            time: self.time.time,
            x,
            y,
            label: self.label,
            unguard: self.unguard,
        };
        is_plain.then_some(plain)
    }
}

impl Plain {
    /// Adds the fix of the row whose fields `field` gives by column, or does nothing.
    #[inline(always)]
    pub fn read<'r>(
        &self,
        line: u64,
        field: impl Fn(usize) -> &'r [u8],
        clock: &mut Clock,
        piece: &mut Piece,
    ) -> Option<()> {
        let position = (usual_number(field(self.x))?, usual_number(field(self.y))?);
        let time = clock.read(field(self.time)).ok()?;
        let (mut id, mut label) = (field(self.id), self.label.map(&field).unwrap_or_default());
        if self.unguard {
            (id, label) = (unguard(id), unguard(label));
        }
        piece.at_line(line).fix(id, time, position, label).ok()
    }
}
