//! Drawing a part of the map at a detail that the page can bear: tracks where there are few units, or else density.

mod density;
mod frame;
mod gather;
mod piece;
mod tracks;

use serde::Serialize;

pub use frame::Frame;
pub use gather::{Search, Subject, find};

use crate::runtime::Result;

/// What colours a unit: the place of its label in the census, or the number of its step.
pub type Class = u32;

#[derive(Serialize)]
#[serde(tag = "detail", rename_all = "lowercase")]
pub enum Drawing<'a> {
    Tracks(tracks::Tracks<'a>),
    Density(density::Density),
}

/// The classes that a drawing uses. It refers to them by their places in this list.
#[derive(Default)]
pub struct Legend {
    pub classes: Vec<Class>,
    places: foldhash::HashMap<Class, u32>,
}

impl Legend {
    fn place(&mut self, class: Class) -> u32 {
        *self.places.entry(class).or_insert_with(|| {
            self.classes.push(class);
            self.classes.len() as u32 - 1
        })
    }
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
