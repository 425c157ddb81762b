//! Which cells of a grid lie inside a shape, outside it or on its border, for any block of cells in constant time.

use super::lattice::Place;
use super::plane::Cover;

/// One bit a column.
pub(super) type Columns = u128;

/// The columns before each one. A lookup is faster than a shift of two words.
static COLUMNS_BEFORE: [Columns; Columns::BITS as usize] = {
    let mut before = [0; Columns::BITS as usize];
    let mut column = 0;
    while column < before.len() {
        before[column] = (1 << column) - 1;
        column += 1;
    }
    before
};

/// The columns from `first` to before `end`, which is below the number of bits.
#[inline(always)]
pub(super) fn columns(first: u32, end: u32) -> Columns {
    let before = |column: u32| COLUMNS_BEFORE[(column % Columns::BITS) as usize];
    before(end) ^ before(first)
}

/// One row, or several as one.
#[derive(Clone, Copy, Default)]
pub(super) struct Band {
    /// The columns that may have a point in the shape, and those that may have one that is not in its interior.
    near_inside: Columns,
    near_outside: Columns,
}

impl Band {
    #[inline]
    pub fn mark(&mut self, columns: Columns, cover: Cover) {
        if cover != Cover::Nothing {
            self.near_inside |= columns;
        }
        if cover != Cover::Whole {
            self.near_outside |= columns;
        }
    }

    #[inline(always)]
    fn union(self, other: Self) -> Self {
        Self {
            near_inside: self.near_inside | other.near_inside,
            near_outside: self.near_outside | other.near_outside,
        }
    }
}

pub(super) struct Raster {
    rows: usize,
    /// A sparse table: the band of 2ᵏ rows from row r is at k · `rows` + r.
    bands: Vec<Band>,
}

impl Raster {
    pub fn new(mut bands: Vec<Band>) -> Self {
        let rows = bands.len();
        let levels = rows.ilog2() as usize;
        bands.reserve_exact(levels * rows);
        for level in 0..levels {
            let start = level * rows;
            for row in 0..rows {
                let next = (row + (1 << level)).min(rows - 1);
                bands.push(bands[start + row].union(bands[start + next]));
            }
        }
        Self { rows, bands }
    }

    /// Judges the cells from a south-west corner to a north-east one.
    #[inline(always)]
    pub fn cover(&self, [[west, south], [east, north]]: [Place; 2]) -> Cover {
        let level = (north - south + 1).ilog2();
        let start = level as usize * self.rows;
        let lower = self.bands[start + south as usize];
        let upper = self.bands[start + (north + 1 - (1 << level)) as usize];
        let band = lower.union(upper);
        let columns = columns(west, east + 1);
        Cover::of(
            band.near_inside & columns == 0,
            band.near_outside & columns == 0,
        )
    }

    /// The cells of a row through which the border may run.
    #[inline(always)]
    pub fn cut_in(&self, row: u32) -> Columns {
        let band = &self.bands[row as usize];
        band.near_inside & band.near_outside
    }
}
