//! Help with a query's text: where its parts stand, what may come next, and rewriting one part.

use serde::Deserialize;
use serde_json::json;

use super::overview::{label, labels_beginning};
use crate::formats::page::ShownQuery;
use crate::query::syntax::completion::spell_column;
use crate::query::syntax::editing::Edit;
use crate::view::call::{Call, is_json};
use crate::view::reply::{Refusal, Reply, Routed};

/// Keywords follow them, and must not be lost from sight.
const MOST_OFFERED_LABELS: usize = 8;
const MOST_OFFERED_COLUMNS: usize = 30;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Typed {
    q: String,
}

pub fn parse(call: &Call<'_>) -> Routed {
    let query = call.parse(&call.parameters::<Typed>()?.q)?;
    let json = serde_json::from_str::<serde_json::Value>(&query.to_json()).ok();
    Reply::json(&json!({ "text": query.to_string(), "json": json }))
}

/// JSON is outlined as the text that it prints as.
pub fn outline(call: &Call<'_>) -> Routed {
    let text = as_text(call, call.parameters::<Typed>()?.q)?;
    let settings = call.snapshot.settings();
    Reply::json(&ShownQuery::new(&text, &call.parser(), settings))
}

fn as_text(call: &Call<'_>, query: String) -> Routed<String> {
    Ok(if is_json(&query) {
        call.parse(&query)?.to_string()
    } else {
        query
    })
}

pub fn complete(call: &Call<'_>) -> Routed {
    let text = call.parameters::<Typed>()?.q;
    let completion = call.parser().complete(&text);
    let mut offers = Vec::new();
    if completion.takes_label {
        let labels = labels_beginning(call, &completion.typed)?;
        offers.extend(labels.iter().take(MOST_OFFERED_LABELS).map(label));
    }
    if completion.takes_column {
        let beginning = completion.typed.to_lowercase();
        let columns = call.snapshot.columns().iter();
        let columns = columns.filter(|column| column.name().to_lowercase().starts_with(&beginning));
        offers.extend(columns.take(MOST_OFFERED_COLUMNS).map(
            |column| json!({ "text": spell_column(column.name()), "type": column.column_type() }),
        ));
    }
    for word in completion.words {
        let text = match call.zone_file() {
            Some(file) if word == "file(" => format!("file({})", json!(file.name)),
            // No other file can be named here.
            None if word == "file(" => continue,
            _ => word,
        };
        offers.push(json!({ "text": text }));
    }
    let start = text[..completion.start].encode_utf16().count();
    Reply::json(&json!({ "start": start, "offers": offers }))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Edited {
    q: String,
    edit: String,
}

/// An empty text is edited as `any`.
pub fn edit(call: &Call<'_>) -> Routed {
    let Edited { q, edit } = call.parameters()?;
    let edit: Edit = serde_json::from_str(&edit)
        .map_err(|error| Refusal::bad_request(format!("the edit is wrong: {error}")))?;
    let text = as_text(call, q)?;
    let text = if text.trim().is_empty() { "any" } else { &text };
    let outline = call.parser().outline(text);
    if let Err(fault) = outline.query {
        return Err(fault.into());
    }
    Reply::json(&json!({ "text": outline.edited(&edit)? }))
}
