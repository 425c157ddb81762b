//! JSON in all its forms: rows, GeoJSON, OGC Moving Features and Google's exports.

mod google;
mod items;
mod record;
mod rows;
mod track;
mod value;

use self::items::Items;
use self::value::skip_spaces;
use super::input::Opened;
use super::stream::Stream;
use crate::runtime::Result;

/// Whether the text starts as JSON, which a title such as `[Export]` above a table does not.
pub fn is_json(head: &[u8]) -> bool {
    let first = skip_spaces(head, 0);
    let second = head.get(skip_spaces(head, first + 1));
    matches!(
        (head.get(first), second),
        (Some(b'{'), Some(b'"' | b'}') | None) | (Some(b'['), Some(b'{' | b'[' | b']') | None)
    )
}

pub fn open(stream: Stream) -> Result<Opened> {
    let mut items = Items::new(stream)?;
    let Some(first) = items.next()? else {
        return Ok(Opened::Empty);
    };
    let mut form = None;
    first.each(|item| {
        form = item.json.ok().and_then(google::Form::of);
        Ok(form.is_none() && item.number < 8)
    })?;
    match form {
        Some(form) => Ok(google::open(form, first, items)),
        None => rows::open(first, items),
    }
}
