//! Choosing between tracks and density.

use serde::Serialize;

use super::gather::Search;
use super::legend::Legend;
use super::{density, tracks};
use crate::runtime::Result;

#[derive(Serialize)]
#[serde(tag = "detail", rename_all = "lowercase")]
pub enum Drawing<'a> {
    Tracks(tracks::Tracks<'a>),
    Density(density::Density),
}

pub fn draw<'a>(search: &Search<'a, '_>, allows_tracks: bool) -> Result<(Drawing<'a>, Legend)> {
    let mut legend = Legend::default();
    let tracks = if allows_tracks {
        tracks::draw(search, &mut legend)?
    } else {
        None
    };
    let drawing = match tracks {
        Some(tracks) => Drawing::Tracks(tracks),
        None => Drawing::Density(density::draw(search, &mut legend)?),
    };
    Ok((drawing, legend))
}
