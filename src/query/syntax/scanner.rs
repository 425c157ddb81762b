//! A position in query text, and the small things that can be read there.

use crate::runtime::{Error, Result};

pub(super) struct Scanner<'a> {
    text: &'a str,
    /// What has not been read, with no space in front.
    rest: &'a str,
}

/// A place in the text, to point an error at.
#[derive(Clone, Copy)]
pub(super) struct Mark(usize);

fn is_word_part(c: char) -> bool {
    !c.is_whitespace() && !"|(),\"*~".contains(c)
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Self {
        Self {
            text,
            rest: text.trim_start(),
        }
    }

    pub fn mark(&self) -> Mark {
        Mark(self.text.len() - self.rest.len())
    }

    pub fn rest(&self) -> &'a str {
        self.rest
    }

    pub fn error_at(&self, mark: Mark, cause: impl ToString) -> Error {
        Error::Syntax {
            column: self.text[..mark.0].chars().count() + 1,
            cause: cause.to_string(),
        }
    }

    /// An error here, which says what was wanted and what stands instead.
    pub fn expected(&self, wanted: &str) -> Error {
        let found = match (self.peek_word(), self.rest.chars().next()) {
            (_, None) => "the end".to_owned(),
            ("", Some(symbol)) => format!("`{symbol}`"),
            (word, _) => format!("`{}`", word.chars().take(40).collect::<String>()),
        };
        self.error_at(self.mark(), format!("expected {wanted}, but found {found}"))
    }

    /// Reads this many bytes.
    pub fn take(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.rest = rest.trim_start();
        taken
    }

    pub fn peek_word(&self) -> &'a str {
        &self.rest[..self
            .rest
            .find(|c| !is_word_part(c))
            .unwrap_or(self.rest.len())]
    }

    pub fn word(&mut self) -> &'a str {
        self.take(self.peek_word().len())
    }

    /// Reads the keyword, in any letter case, if it stands here.
    pub fn keyword(&mut self, keyword: &str) -> bool {
        self.peek_word().eq_ignore_ascii_case(keyword) && !self.word().is_empty()
    }

    /// Reads the symbol if it stands here.
    pub fn symbol(&mut self, symbol: &str) -> bool {
        self.rest.starts_with(symbol) && !self.take(symbol.len()).is_empty()
    }

    pub fn require(&mut self, symbol: &str) -> Result<()> {
        if self.symbol(symbol) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{symbol}`")))
        }
    }

    pub fn number(&mut self) -> Result<f64> {
        let number = self
            .peek_word()
            .parse()
            .ok()
            .filter(|number: &f64| number.is_finite());
        let number = number.ok_or_else(|| self.expected("a number"))?;
        self.word();
        Ok(number)
    }

    /// Reads text in double quotes, with JSON's escapes, if it stands here.
    pub fn quoted(&mut self) -> Result<Option<String>> {
        if !self.rest.starts_with('"') {
            return Ok(None);
        }
        let mut strings = serde_json::Deserializer::from_str(self.rest).into_iter::<String>();
        match strings.next().transpose() {
            Ok(text) => Ok(text.inspect(|_| _ = self.take(strings.byte_offset()))),
            Err(error) if error.is_eof() => {
                Err(self.error_at(self.mark(), "this quote is never closed"))
            }
            Err(_) => Err(self.error_at(
                self.mark(),
                "this quoted text has a bad escape or a control character",
            )),
        }
    }

    /// Reads a regular expression in slashes, if it stands here.
    pub fn between_slashes(&mut self) -> Result<Option<&'a str>> {
        let Some(inner) = self.rest.strip_prefix('/') else {
            return Ok(None);
        };
        let mut escaped = false;
        let end = inner.bytes().position(|byte| {
            let closes = byte == b'/' && !escaped;
            escaped = byte == b'\\' && !escaped;
            closes
        });
        let end = end.ok_or_else(|| {
            self.error_at(self.mark(), "this regular expression has no closing `/`")
        })?;
        self.take(end + 2);
        Ok(Some(&inner[..end]))
    }
}
