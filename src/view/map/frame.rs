//! The part of the world that is drawn, and its grid of cells.

use crate::model::{Bounds, Kind, Rect};
use crate::runtime::{Error, Result};

/// The most cells along a side.
const MOST_SIDE: usize = 2048;
/// Beyond this latitude the projection bends too much for a table.
const LAST_KNOT: f64 = 80.0;
/// The poles themselves are infinitely far, so the map ends here. What lies beyond is drawn on its edge.
const NEAR_POLE: f64 = 89.9;
/// The projection is linear between this many latitudes of the frame, which spares a logarithm for each fix.
const KNOTS: usize = 1024;

/// Columns count from the west and rows from the north. Geographic rows are evenly spaced in Web Mercator.
pub struct Frame {
    pub kind: Kind,
    pub rect: Rect,
    pub width: usize,
    pub height: usize,
    columns_an_x: f64,
    knots_a_y: f64,
    knot_rows: Vec<f64>,
}

impl Frame {
    /// A geographic `rect` may reach across the antimeridian, with longitudes beyond ±180.
    pub fn new(kind: Kind, rect: Rect, width: usize, height: usize) -> Result<Self> {
        let refuse = |cause: &str| Err(Error::InvalidOption(cause.into()));
        if ![width, height]
            .iter()
            .all(|side| (1..=MOST_SIDE).contains(side))
        {
            return refuse(&format!(
                "the width and the height must be from 1 to {MOST_SIDE}"
            ));
        }
        let mut rect = rect;
        if kind == Kind::Geographic {
            rect.y_min = rect.y_min.max(-NEAR_POLE);
            rect.y_max = rect.y_max.min(NEAR_POLE);
            if rect.x_min < -540.0 || rect.x_max > 540.0 {
                return refuse("the longitudes of the box must be from -540 to 540");
            }
        }
        let columns_an_x = width as f64 / (rect.x_max - rect.x_min);
        let knots_a_y = KNOTS as f64 / (rect.y_max - rect.y_min);
        if ![columns_an_x, knots_a_y]
            .iter()
            .all(|scale| scale.is_finite() && *scale > 0.0)
        {
            return refuse("the box must be xmin,ymin,xmax,ymax, with an area on the map");
        }
        let mut frame = Self {
            kind,
            rect,
            width,
            height,
            columns_an_x,
            knots_a_y,
            knot_rows: Vec::new(),
        };
        frame.knot_rows = (0..=KNOTS)
            .map(|knot| frame.exact_row(rect.y_min + knot as f64 / knots_a_y))
            .collect();
        Ok(frame)
    }

    /// All that a database can hold, in one cell.
    pub fn of_everything(kind: Kind) -> Result<Self> {
        /// Beyond any box of single precision.
        const FAR: f64 = 1e150;
        let [x, y] = match kind {
            Kind::Geographic => [180.0, 90.0],
            Kind::Planar => [FAR; 2],
        };
        Self::new(kind, Rect::new(-x, -y, x, y), 1, 1)
    }

    pub fn shows(&self, [x, y]: [f64; 2]) -> bool {
        let point = Bounds::around(Rect::new(x, y, x, y), 0, 0);
        self.windows().any(|(_, window)| window.meets(&point))
    }

    /// For each copy of the world in the frame, what to add to its x, and the part of it that shows.
    pub fn windows(&self) -> impl Iterator<Item = (f64, Bounds)> {
        let shifts: &[f64] = if self.kind == Kind::Geographic {
            &[0.0, -360.0, 360.0]
        } else {
            &[0.0]
        };
        let Rect {
            x_min,
            y_min,
            x_max,
            y_max,
        } = self.rect;
        let [y_min, y_max] = [y_min, y_max].map(|y| match self.kind {
            Kind::Geographic if y.abs() >= NEAR_POLE => 90f64.copysign(y),
            _ => y,
        });
        let shown = shifts.iter().filter(move |&&shift| {
            shift == 0.0 || (x_min < shift + 180.0 && shift - 180.0 < x_max)
        });
        shown.map(move |&shift| {
            (
                shift,
                Bounds::around(
                    Rect::new(x_min - shift, y_min, x_max - shift, y_max),
                    i64::MIN,
                    i64::MAX,
                ),
            )
        })
    }

    /// The column and the row of a position, with their fractions.
    #[inline]
    pub fn project(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let place = (y - self.rect.y_min) * self.knots_a_y;
        let knot = place as u32;
        let is_tabled = y.abs() <= LAST_KNOT || self.kind == Kind::Planar;
        let row = match self.knot_rows.get(knot as usize..knot as usize + 2) {
            Some(&[south, north]) if place >= 0.0 && is_tabled => {
                south + (place - f64::from(knot)) * (north - south)
            }
            _ => self.exact_row(y),
        };
        [(x - self.rect.x_min) * self.columns_an_x, row]
    }

    /// The middle of a box that is no larger than a cell.
    #[inline]
    pub fn as_speck(&self, bounds: &Bounds, shift: f64) -> Option<[f64; 2]> {
        let Rect {
            x_min,
            y_min,
            x_max,
            y_max,
        } = bounds.rect();
        if (x_max - x_min) * self.columns_an_x > 1.0 {
            return None;
        }
        let [left, top] = self.project([x_min + shift, y_max]);
        let [right, bottom] = self.project([x_max + shift, y_min]);
        (bottom - top <= 1.0).then(|| [left.midpoint(right), top.midpoint(bottom)])
    }

    fn exact_row(&self, y: f64) -> f64 {
        let north = |y: f64| match self.kind {
            Kind::Geographic => y.clamp(-NEAR_POLE, NEAR_POLE).to_radians().tan().asinh(),
            Kind::Planar => y,
        };
        let top = north(self.rect.y_max);
        (top - north(y)) / (top - north(self.rect.y_min)) * self.height as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_of_rows_is_within_a_tenth_of_a_cell_of_mercator() {
        let frame = Frame::new(
            Kind::Geographic,
            Rect::new(-180.0, -90.0, 180.0, 90.0),
            2048,
            2048,
        )
        .unwrap();
        // The map reaches 7.044 radii from the equator, and this latitude lies at half of π.
        assert!((frame.project([0.0, 66.513_260_443])[1] - 795.65).abs() < 0.1);
        for latitude in (-9000..9000).map(|hundredths| f64::from(hundredths) / 100.0) {
            assert!(
                (frame.project([0.0, latitude])[1] - frame.exact_row(latitude)).abs() < 0.1,
                "{latitude}"
            );
        }
    }
}
