//! Times, values and boxes in JSON.

use serde_json::{Value, json};

use crate::model::{Bounds, Datum, EXACT_FLOATS, Rect, Timestamp};

/// Stands for an infinity, which rounding outward to single precision can give and JSON lacks.
const FARTHEST: f64 = 1e150;

pub fn time(micros: i64) -> String {
    Timestamp::from_micros(micros).to_string()
}

/// A number if the page can hold it as one, and otherwise text.
pub fn datum(value: &Datum<'_>) -> Value {
    match *value {
        Datum::Integer(number) if number.unsigned_abs() <= EXACT_FLOATS => number.into(),
        Datum::Float(number) if number.is_finite() => number.into(),
        _ => value.to_string().into(),
    }
}

pub fn corners(rect: Rect) -> [f64; 4] {
    [rect.x_min, rect.y_min, rect.x_max, rect.y_max].map(|edge| edge.clamp(-FARTHEST, FARTHEST))
}

/// A box in space and time, or null for the empty one.
pub fn extent(bounds: Bounds) -> Value {
    if bounds == Bounds::EMPTY {
        return Value::Null;
    }
    json!({ "box": corners(bounds.rect()), "from": time(bounds.t_min), "to": time(bounds.t_max) })
}
