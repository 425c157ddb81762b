//! A JSON value that borrows its text and keeps the order of its members, which `serde_json::Value` does not.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, Error, MapAccess, SeqAccess, Visitor};
use serde::ser::{Serialize, Serializer};

use crate::formats::read::table::vocabulary::{LATITUDES, is_among, key};
use crate::formats::read::values::Cell;

pub const SEVERAL_LISTS: &str =
    "the object has several lists of positions; make them one, with an id in each row";

#[derive(Clone, PartialEq)]
pub enum Json<'d> {
    Null,
    Boolean(bool),
    Integer(i64),
    Float(f64),
    Text(Cow<'d, str>),
    Array(Vec<Self>),
    Object(Vec<(Self, Self)>),
}

/// What a value lacks is null, so that look-ups can be chained.
impl Json<'_> {
    pub fn is_null(&self) -> bool {
        matches!(self, Self::Null)
    }

    pub fn is_array(&self) -> bool {
        matches!(self, Self::Array(_))
    }

    pub fn is_object(&self) -> bool {
        matches!(self, Self::Object(_))
    }

    /// This value, or the other if this is null.
    pub fn or<'a>(&'a self, other: &'a Self) -> &'a Self {
        if self.is_null() { other } else { self }
    }

    pub fn str(&self) -> &str {
        match self {
            Self::Text(text) => text,
            _ => "",
        }
    }

    pub fn items(&self) -> &[Self] {
        match self {
            Self::Array(items) => items,
            _ => &[],
        }
    }

    pub fn members(&self) -> impl Iterator<Item = (&str, &Self)> + Clone {
        let members = if let Self::Object(members) = self {
            &members[..]
        } else {
            &[]
        };
        members.iter().map(|(name, value)| (name.str(), value))
    }

    pub fn get(&self, key: &str) -> &Self {
        self.members()
            .find(|(name, _)| *name == key)
            .map_or(&Json::Null, |(_, value)| value)
    }

    /// The member with the first of the keys that it has.
    pub fn any(&self, keys: &[&str]) -> &Self {
        keys.iter()
            .map(|key| self.get(key))
            .find(|value| !value.is_null())
            .unwrap_or(&Json::Null)
    }

    /// Whether it is an object whose `type` is this word, in any letter case.
    pub fn has_type(&self, word: &str) -> bool {
        self.get("type").str().trim().eq_ignore_ascii_case(word)
    }

    /// Whether it is an object with a latitude or a geometry, perhaps in an inner object.
    pub fn has_position(&self) -> bool {
        self.members().any(|(name, value)| {
            let key = key(name);
            is_among(&key, LATITUDES)
                || is_among(&key, "y latitudee7 coordinates")
                || value.has_position()
        })
    }

    /// The lists of objects with positions that the object holds, however deep.
    pub fn inner_lists(&self) -> Vec<&[Self]> {
        let mut lists = Vec::new();
        for (_, value) in self.members() {
            match value {
                Self::Array(items) if items.first().is_some_and(Self::is_or_has_rows) => {
                    lists.push(&items[..])
                }
                Self::Object(_) => lists.extend(value.inner_lists()),
                _ => {}
            }
        }
        lists
    }

    pub fn is_or_has_rows(&self) -> bool {
        self.has_position() || !self.inner_lists().is_empty()
    }

    /// An array or an object is its JSON text.
    pub fn cell(&self) -> Cell<'_> {
        match self {
            Self::Null => Cell::Null,
            Self::Boolean(value) => Cell::Boolean(*value),
            Self::Integer(number) => Cell::Integer(*number),
            Self::Float(number) => Cell::Float(*number),
            Self::Text(text) => Cell::of_text(text),
            nested => Cell::Text(serde_json::to_vec(nested).unwrap_or_default().into()),
        }
    }
}

impl Serialize for Json<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Null => serializer.serialize_unit(),
            Self::Boolean(value) => value.serialize(serializer),
            Self::Integer(number) => number.serialize(serializer),
            Self::Float(number) => number.serialize(serializer),
            Self::Text(text) => text.serialize(serializer),
            Self::Array(items) => items.serialize(serializer),
            Self::Object(_) => serializer.collect_map(self.members()),
        }
    }
}

impl<'d> Deserialize<'d> for Json<'d> {
    fn deserialize<D: Deserializer<'d>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(AnyValue)
    }
}

struct AnyValue;

impl<'d> Visitor<'d> for AnyValue {
    type Value = Json<'d>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("any value")
    }

    fn visit_unit<E: Error>(self) -> Result<Json<'d>, E> {
        Ok(Json::Null)
    }

    fn visit_bool<E: Error>(self, value: bool) -> Result<Json<'d>, E> {
        Ok(Json::Boolean(value))
    }

    fn visit_i64<E: Error>(self, number: i64) -> Result<Json<'d>, E> {
        Ok(Json::Integer(number))
    }

    fn visit_u64<E: Error>(self, number: u64) -> Result<Json<'d>, E> {
        Ok(i64::try_from(number)
            .map_or_else(|_| Json::Text(number.to_string().into()), Json::Integer))
    }

    fn visit_f64<E: Error>(self, number: f64) -> Result<Json<'d>, E> {
        Ok(Json::Float(number))
    }

    fn visit_borrowed_str<E: Error>(self, text: &'d str) -> Result<Json<'d>, E> {
        Ok(Json::Text(text.into()))
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Json<'d>, E> {
        Ok(Json::Text(text.to_owned().into()))
    }

    fn visit_seq<A: SeqAccess<'d>>(self, mut array: A) -> Result<Json<'d>, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = array.next_element()? {
            items.push(item);
        }
        Ok(Json::Array(items))
    }

    fn visit_map<A: MapAccess<'d>>(self, mut object: A) -> Result<Json<'d>, A::Error> {
        const USUAL_MEMBERS: usize = 8;
        let mut members = Vec::with_capacity(USUAL_MEMBERS);
        while let Some(member) = object.next_entry()? {
            members.push(member);
        }
        Ok(Json::Object(members))
    }
}
