//! One JSON value, parsed in place.
//!
//! Numbers stay as they were written, so that long ids and fractions of seconds lose nothing, and `NaN` is taken as
//! Python writes it. General parsers do neither.

use std::borrow::Cow;

use crate::formats::read::limits;

#[derive(Clone, Copy, PartialEq, Debug)]
enum Type {
    Null,
    /// A number, `true` or `false`.
    Bare,
    Text,
    EscapedText,
    Array,
    Object,
}

/// A value, followed by those inside it. An object holds keys and values in turn.
#[derive(Clone, Copy)]
struct Node {
    of: Type,
    start: u32,
    end: u32,
    /// The nodes that it takes up, with itself.
    size: u32,
}

/// Where the text stops being JSON, and why.
#[derive(Debug)]
pub struct Syntax(pub usize, pub &'static str);

/// Room for the nodes of one value at a time.
#[derive(Default)]
pub struct Parser(Vec<Node>);

impl Parser {
    /// The value at the start of the text, which is no longer than [`limits::VALUE_BYTES`].
    pub fn parse<'d>(&'d mut self, text: &'d [u8]) -> Result<Json<'d>, Syntax> {
        self.0.clear();
        self.value(text, 0, 0)?;
        Ok(Json {
            text,
            nodes: &self.0,
        })
    }

    /// Parses the value at or after `at`, and gives its end.
    fn value(&mut self, text: &[u8], at: usize, depth: usize) -> Result<usize, Syntax> {
        let (start, index) = (skip_spaces(text, at), self.0.len());
        self.0.push(Node {
            of: Type::Null,
            start: start as u32,
            end: 0,
            size: 0,
        });
        let (of, end) = match text.get(start) {
            Some(b'"') => string(text, start)?,
            Some(b'[' | b'{') if depth == limits::NESTING => {
                return Err(Syntax(start, "values are nested too deep"));
            }
            Some(b'[') => (Type::Array, self.list(text, start + 1, b']', depth + 1)?),
            Some(b'{') => (Type::Object, self.list(text, start + 1, b'}', depth + 1)?),
            _ => bare(text, start)?,
        };
        self.0[index] = Node {
            of,
            start: start as u32,
            end: end as u32,
            size: (self.0.len() - index) as u32,
        };
        Ok(end)
    }

    fn list(
        &mut self,
        text: &[u8],
        mut at: usize,
        close: u8,
        depth: usize,
    ) -> Result<usize, Syntax> {
        at = skip_spaces(text, at);
        if text.get(at) == Some(&close) {
            return Ok(at + 1);
        }
        loop {
            if close == b'}' {
                let start = skip_spaces(text, at);
                if text.get(start) != Some(&b'"') {
                    return Err(Syntax(start, "a key in double quotes is expected"));
                }
                let (of, end) = string(text, start)?;
                self.0.push(Node {
                    of,
                    start: start as u32,
                    end: end as u32,
                    size: 1,
                });
                at = skip_spaces(text, end) + 1;
                if text.get(at - 1) != Some(&b':') {
                    return Err(Syntax(at - 1, "a colon is expected after the key"));
                }
            }
            at = skip_spaces(text, self.value(text, at, depth)?);
            match text.get(at) {
                Some(b',') => at += 1,
                Some(&byte) if byte == close => return Ok(at + 1),
                _ => return Err(Syntax(at, "a comma or a closing bracket is expected")),
            }
        }
    }
}

/// The first place from `at` on that is neither white space nor the record separator of JSON sequences.
#[inline(always)]
pub fn skip_spaces(text: &[u8], mut at: usize) -> usize {
    while let Some(b' ' | b'\n' | b'\r' | b'\t' | 0x1e) = text.get(at) {
        at += 1;
    }
    at
}

/// The end of the string that opens at `start`, and whether it has an escape.
#[inline(always)]
pub fn string_end(text: &[u8], start: usize) -> Option<(usize, bool)> {
    let (mut at, mut has_escape) = (start + 1, false);
    loop {
        match text.get(at)? {
            b'"' => return Some((at + 1, has_escape)),
            b'\\' => (at, has_escape) = (at + 2, true),
            _ => at += 1,
        }
    }
}

#[inline(always)]
fn string(text: &[u8], start: usize) -> Result<(Type, usize), Syntax> {
    let (end, has_escape) =
        string_end(text, start).ok_or(Syntax(start, "a string is not closed"))?;
    Ok((
        if has_escape {
            Type::EscapedText
        } else {
            Type::Text
        },
        end,
    ))
}

#[inline(always)]
fn bare(text: &[u8], start: usize) -> Result<(Type, usize), Syntax> {
    let rest = &text[start..];
    if let [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..] = rest {
        let is_numeric =
            |byte: &&u8| matches!(byte, b'0'..=b'9' | b'.' | b'-' | b'+' | b'e' | b'E');
        return Ok((
            Type::Bare,
            start + rest.iter().take_while(is_numeric).count(),
        ));
    }
    let words = ["null", "NaN", "true", "false", "Infinity", "-Infinity"];
    let word = words
        .iter()
        .position(|word| rest.starts_with(word.as_bytes()));
    let word = word.ok_or(Syntax(start, "a value is expected"))?;
    Ok((
        if word < 2 { Type::Null } else { Type::Bare },
        start + words[word].len(),
    ))
}

/// A parsed value. What a value lacks is null, so that look-ups can be chained.
#[derive(Clone, Copy, Default)]
pub struct Json<'d> {
    text: &'d [u8],
    nodes: &'d [Node],
}

impl<'d> Json<'d> {
    #[inline]
    fn of(self) -> Type {
        self.nodes.first().map_or(Type::Null, |node| node.of)
    }

    pub fn is_null(self) -> bool {
        self.of() == Type::Null
    }

    pub fn is_array(self) -> bool {
        self.of() == Type::Array
    }

    pub fn is_object(self) -> bool {
        self.of() == Type::Object
    }

    /// This value, or the other if this is null.
    pub fn or(self, other: Self) -> Self {
        if self.is_null() { other } else { self }
    }

    /// Where it ends in the text that was parsed.
    pub fn end(self) -> usize {
        self.nodes.first().map_or(0, |node| node.end as usize)
    }

    /// A string's content, nothing for null, and any other value as it was written.
    #[inline]
    pub fn text(self) -> Cow<'d, [u8]> {
        let Some(node) = self.nodes.first().filter(|node| node.of != Type::Null) else {
            return Cow::Borrowed(&[]);
        };
        let written = &self.text[node.start as usize..node.end as usize];
        let inside = || Cow::Borrowed(&written[1..written.len() - 1]);
        match node.of {
            Type::Text => inside(),
            Type::EscapedText => serde_json::from_slice(written)
                .map_or_else(|_| inside(), |s: String| s.into_bytes().into()),
            _ => written.into(),
        }
    }

    #[inline]
    pub fn is(self, text: &str) -> bool {
        *self.text() == *text.as_bytes()
    }

    /// Whether it is an object whose `type` is this word, in any letter case.
    #[inline]
    pub fn has_type(self, word: &str) -> bool {
        self.get("type")
            .text()
            .trim_ascii()
            .eq_ignore_ascii_case(word.as_bytes())
    }

    #[inline]
    fn inside(self, of: Type) -> impl Iterator<Item = Self> + Clone {
        let mut rest = if self.of() == of {
            &self.nodes[1..]
        } else {
            &[]
        };
        std::iter::from_fn(move || {
            Some(Self {
                text: self.text,
                nodes: rest.split_off(..rest.first()?.size as usize)?,
            })
        })
    }

    #[inline]
    pub fn items(self) -> impl Iterator<Item = Self> + Clone {
        self.inside(Type::Array)
    }

    pub fn item(self, index: usize) -> Self {
        self.items().nth(index).unwrap_or_default()
    }

    #[inline]
    pub fn members(self) -> impl Iterator<Item = (Self, Self)> {
        let mut parts = self.inside(Type::Object);
        std::iter::from_fn(move || parts.next().zip(parts.next()))
    }

    #[inline]
    pub fn get(self, key: &str) -> Self {
        self.members()
            .find(|(name, _)| name.is(key))
            .map(|(_, value)| value)
            .unwrap_or_default()
    }

    /// The member with the first of the keys that it has.
    pub fn any(self, keys: &[&str]) -> Self {
        keys.iter()
            .map(|key| self.get(key))
            .find(|value| !value.is_null())
            .unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use serde_json::Value;

    use super::*;

    fn agrees(json: Json, value: &Value) -> bool {
        match value {
            Value::Null => json.is_null(),
            Value::String(text) => json.is(text),
            Value::Bool(_) | Value::Number(_) => {
                serde_json::from_slice::<Value>(&json.text()).unwrap() == *value
            }
            Value::Array(all) => {
                json.items().count() == all.len()
                    && json.items().zip(all).all(|(a, b)| agrees(a, b))
            }
            Value::Object(all) => {
                json.is_object() && all.iter().all(|(key, value)| agrees(json.get(key), value))
            }
        }
    }

    #[test]
    fn whatever_serde_parses_parses_alike() {
        let parts = [
            "[",
            "[",
            "]",
            "]",
            ",",
            ",",
            " ",
            "{\"k\":",
            "}",
            "{}",
            "-1.5e3",
            "7",
            "null",
            "true",
            r#""a\"\u00e9""#,
        ];
        let (mut random, mut parser, mut valid) =
            (fastrand::Rng::with_seed(5), Parser::default(), 0);
        for _ in 0..100_000 {
            let text: String = (0..random.usize(1..8))
                .map(|_| *random.choice(&parts).unwrap())
                .collect();
            let ours = parser.parse(text.as_bytes());
            if let Ok(value) = serde_json::from_str(&text) {
                assert!(agrees(ours.unwrap(), &value), "{text}");
                valid += 1;
            }
        }
        assert!(valid > 1000);
    }
}
