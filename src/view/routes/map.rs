//! A part of the map.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::spelling::corners;
use crate::model::Rect;
use crate::runtime::{Error, Result};
use crate::view::call::Call;
use crate::view::map::{
    Colouring, Drawing, Frame, Quantity, Scale, Search, Subject, draw, fit_colouring,
};
use crate::view::reply::{Refusal, Reply, Routed};
use crate::view::speed::Speedometer;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Wanted {
    #[serde(rename = "box")]
    rect: String,
    width: usize,
    height: usize,
    q: Option<String>,
    trajectory: Option<String>,
    colour: Option<String>,
    #[serde(default)]
    detail: Detail,
}

#[derive(Default, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Detail {
    #[default]
    Auto,
    Density,
}

#[derive(Serialize)]
struct Map<'a> {
    #[serde(rename = "box")]
    rect: [f64; 4],
    width: usize,
    height: usize,
    legend: Vec<Value>,
    #[serde(flatten)]
    drawing: Drawing<'a>,
}

pub fn map(call: &Call<'_>) -> Routed {
    let Wanted {
        rect,
        width,
        height,
        q,
        trajectory,
        colour,
        detail,
    } = call.parameters()?;
    let frame = frame_of(call, &rect, width, height)?;
    let colouring = colour.map(|name| colouring(call, &name)).transpose()?;
    let timed = q.map(|text| call.answer(&text)).transpose()?;
    let subject = match (&timed, trajectory.as_deref()) {
        (Some(timed), only) => Subject::Answer(&timed.answer, only),
        (None, Some(id)) => Subject::Trajectory(id),
        (None, None) => Subject::Everything,
    };
    let census = call.census()?;
    let search = Search {
        snapshot: &call.snapshot,
        census: &census,
        subject: &subject,
        frame: &frame,
        colouring: colouring.as_deref(),
        control: &call.control,
    };
    let (drawing, legend) = draw(&search, detail == Detail::Auto)?;
    let name = |&class: &u32| {
        if timed.is_some() || colouring.is_some() {
            return class.into();
        }
        let label = census.labels.get(class as usize);
        label.map(|(label, _)| label.as_str()).into()
    };
    let legend = legend.classes.iter().map(name).collect();
    Reply::json(&Map {
        rect: corners(frame.rect),
        width,
        height,
        legend,
        drawing,
    })
}

pub fn frame_of(call: &Call<'_>, rect: &str, width: usize, height: usize) -> Routed<Frame> {
    let edges: Result<Vec<f64>, _> = rect.split(',').map(|edge| edge.trim().parse()).collect();
    let Ok(&[x_min, y_min, x_max, y_max]) = edges.as_deref() else {
        return Err(Refusal::bad_request("the box must be xmin,ymin,xmax,ymax"));
    };
    let rect = Rect::new(x_min, y_min, x_max, y_max);
    Ok(Frame::new(
        call.snapshot.settings().kind,
        rect,
        width,
        height,
    )?)
}

/// `name` is `speed`, or a column's name after `column:`.
fn colouring(call: &Call<'_>, name: &str) -> Result<Arc<Colouring>> {
    let quantity = match name.strip_prefix("column:") {
        Some(column) => {
            let column = call.snapshot.schema().named(column);
            Quantity::Column(column.map_err(Error::InvalidOption)?.clone())
        }
        None if name == "speed" => Quantity::Speed(Speedometer::new(call.snapshot.settings())),
        None => {
            let cause = "the colour must be `speed`, or `column:` and a name";
            return Err(Error::InvalidOption(cause.into()));
        }
    };
    let fit = || fit_colouring(quantity, &call.snapshot, &*call.census()?, &call.control);
    call.version.colouring.get(name.to_owned(), fit)
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WantedScale {
    colour: String,
}

pub fn scale(call: &Call<'_>) -> Routed {
    let colouring = colouring(call, &call.parameters::<WantedScale>()?.colour)?;
    let mut reply = match &colouring.quantity {
        Quantity::Speed(speedometer) => {
            json!({ "name": format!("Speed, {}", speedometer.unit()), "type": "float" })
        }
        Quantity::Column(column) => json!({ "name": column.name(), "type": column.column_type() }),
    };
    match &colouring.scale {
        Scale::Categories(values) => {
            reply["categories"] = values.iter().map(ToString::to_string).collect();
        }
        Scale::Ranges(breaks) => reply["breaks"] = json!(breaks),
    }
    Reply::json(&reply)
}
