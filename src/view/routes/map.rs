//! A part of the map.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::spelling::corners;
use crate::model::Rect;
use crate::runtime::Result;
use crate::view::map::{Drawing, Frame, Search, Subject, draw};
use crate::view::reply::{Refusal, Reply, Routed};
use crate::view::site::Call;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Wanted {
    #[serde(rename = "box")]
    rect: String,
    width: usize,
    height: usize,
    q: Option<String>,
    trajectory: Option<String>,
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
        detail,
    } = call.parameters()?;
    let edges: Result<Vec<f64>, _> = rect.split(',').map(|edge| edge.trim().parse()).collect();
    let Ok(&[x_min, y_min, x_max, y_max]) = edges.as_deref() else {
        return Err(Refusal::bad_request("the box must be xmin,ymin,xmax,ymax"));
    };
    let frame = Frame::new(
        call.snapshot.settings().kind,
        Rect::new(x_min, y_min, x_max, y_max),
        width,
        height,
    )?;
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
        control: &call.control,
    };
    let (drawing, legend) = draw(&search, detail == Detail::Auto)?;
    let name = |&class: &u32| match timed {
        Some(_) => class.into(),
        None => census
            .labels
            .get(class as usize)
            .map(|(label, _)| label.as_str())
            .into(),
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
