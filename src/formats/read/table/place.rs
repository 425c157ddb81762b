//! The columns that make up a position.

use super::rows::Row;
use crate::formats::read::fault::{Fault, quoted};
use crate::formats::read::options::DecimalMark;
use crate::formats::read::values::numbers::{coordinate, coordinate_with};
use crate::formats::read::values::{Cell, geometry};

/// The column of one coordinate.
#[derive(Clone, Copy, PartialEq)]
pub struct Axis {
    pub column: usize,
    /// What the numbers have been multiplied by, as in `latitudeE7`. It is negative if they count west or south.
    pub scale: Option<f64>,
    /// A column of `N` and `S`, or of `E` and `W`.
    pub hemisphere: Option<usize>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    Axes([Axis; 2]),
    /// Two numbers in one field.
    Pair {
        column: usize,
        is_y_first: bool,
    },
    Geometry(usize),
    /// Where a leg starts and where it ends.
    Ends([Axis; 2], [Axis; 2]),
}

impl Axis {
    pub fn unscaled(number: f64, scale: f64) -> f64 {
        // Google wrote some negative values as unsigned 32-bit numbers.
        let is_wrapped = (f64::from(i32::MAX)..=f64::from(u32::MAX)).contains(&number);
        let excess = if is_wrapped { 2f64.powi(32) } else { 0.0 };
        (number - excess) / scale
    }

    #[inline]
    fn read(&self, row: &Row, mark: Option<DecimalMark>) -> Result<f64, Fault> {
        let mut number = coordinate(&row.cell(self.column), mark)
            .map_err(|fault| fault.in_column(self.column))?;
        if let Some(scale) = self.scale {
            number = Self::unscaled(number, scale);
        }
        if let Some(column) = self.hemisphere
            && let [b'S' | b's' | b'W' | b'w', ..] = row.cell(column).text().trim_ascii()
        {
            number = -number.abs();
        }
        Ok(number)
    }
}

impl Place {
    pub fn columns(&self) -> Vec<usize> {
        let of_axis = |axis: &Axis| [axis.column].into_iter().chain(axis.hemisphere);
        match *self {
            Self::Axes(axes) => axes.iter().flat_map(of_axis).collect(),
            Self::Pair { column, .. } | Self::Geometry(column) => vec![column],
            Self::Ends(from, to) => from.iter().chain(&to).flat_map(of_axis).collect(),
        }
    }

    /// The row's point or line, and the EPSG code that it states. A missing point is a null, or at NaN.
    #[inline]
    pub fn read(
        &self,
        row: &Row,
        mark: Option<DecimalMark>,
    ) -> Result<(Cell<'static>, Option<u32>), Fault> {
        let point = |[x, y]: &[Axis; 2]| Ok::<_, Fault>([x.read(row, mark)?, y.read(row, mark)?]);
        let shape = match self {
            Self::Axes(axes) => Cell::Point(point(axes)?),
            Self::Ends(from, to) => Cell::Line(vec![point(from)?, point(to)?]),
            &Self::Geometry(column) => {
                return geometry::parse(row.cell(column)).map_err(|fault| fault.in_column(column));
            }
            &Self::Pair { column, .. } if row.cell(column).is_missing() => Cell::Null,
            &Self::Pair { column, is_y_first } => {
                let mut pair =
                    Self::read_pair(&row.cell(column)).map_err(|fault| fault.in_column(column))?;
                pair.rotate_left(usize::from(is_y_first));
                Cell::Point(pair)
            }
        };
        Ok((shape, None))
    }

    pub fn read_pair(cell: &Cell) -> Result<[f64; 2], Fault> {
        let text = cell.text();
        Self::pair(&text).ok_or_else(|| Fault::bad(format!("{} is not a position", quoted(&text))))
    }

    /// The first two numbers of a text such as `50.1, 8.5`, `(50.1 8.5)` or `geo:50.1,8.5`.
    pub fn pair(text: &[u8]) -> Option<[f64; 2]> {
        let text = str::from_utf8(text).ok()?.trim();
        let text = text
            .trim_start_matches("geo:")
            .trim_matches(['(', ')', '[', ']']);
        let mut parts = text.split([if text.contains(',') { ',' } else { ' ' }, ';']);
        let mut number =
            || coordinate_with(parts.next()?.as_bytes(), Some(DecimalMark::Point)).ok();
        Some([number()?, number()?])
    }
}
