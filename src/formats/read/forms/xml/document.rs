//! An XML document as the elements that open and close in it, and what the readers of tracks share.

use foldhash::HashMap;
use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::Event;

use std::io::{Read, Take};

use crate::formats::read::advice::not_utf8;
use crate::formats::read::files::Stream;
use crate::formats::read::limits;
use crate::formats::read::table::Records;
use crate::runtime::{Error, Result};

/// What a reader of one format does with the elements.
pub trait Format: Send + 'static {
    fn open(&mut self, document: &Document, records: &mut Records);
    fn close(&mut self, document: &Document, records: &mut Records);
    /// Gives the records so far their track, if they may be handed on here.
    fn pause(&mut self, records: &mut Records) -> bool;
}

#[derive(Clone, Copy, PartialEq)]
pub enum Edge {
    Open,
    Close,
}

pub struct Document {
    xml: quick_xml::Reader<Take<Stream>>,
    buffer: Vec<u8>,
    /// The local names of the open elements, each after a slash.
    path: String,
    depth: usize,
    edge: Edge,
    attributes: Vec<(String, String)>,
    /// The text since the last tag.
    text: String,
}

impl Document {
    pub fn new(stream: Stream) -> Self {
        let mut xml = quick_xml::Reader::from_reader(stream.take(0));
        xml.config_mut().expand_empty_elements = true;
        xml.config_mut().allow_dangling_amp = true;
        Self {
            xml,
            buffer: Vec::new(),
            path: String::new(),
            depth: 0,
            edge: Edge::Open,
            attributes: Vec::new(),
            text: String::new(),
        }
    }

    pub fn stream(&self) -> &Stream {
        self.xml.get_ref().get_ref()
    }

    /// Such as `/gpx/trk/name`, up to the element that has just opened or closed.
    pub fn path(&self) -> &str {
        &self.path
    }

    pub fn name(&self) -> &str {
        self.path.rsplit('/').next().unwrap_or_default()
    }

    /// An attribute of the latest element to open.
    pub fn attribute(&self, wanted: &str) -> &str {
        self.attributes
            .iter()
            .find(|(name, _)| name == wanted)
            .map_or("", |(_, value)| value)
    }

    /// The text at the end of the element that has just closed.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Goes to the next tag.
    pub fn advance(&mut self) -> Result<Option<Edge>> {
        if self.edge == Edge::Close {
            self.path.truncate(self.path.rfind('/').unwrap_or(0));
            self.depth -= 1;
        }
        self.text.clear();
        self.xml.get_mut().set_limit(limits::ROW_BYTES as u64);
        let outcome = self.next_tag();
        let stream = self.stream();
        let cause = match outcome {
            _ if self.xml.get_ref().limit() == 0 => format!(
                "one tag or text is longer than {} MiB",
                limits::ROW_BYTES >> 20
            ),
            Ok(None) if self.depth > 0 => "the XML is cut short".into(),
            Ok(_) if self.depth > limits::NESTING => {
                format!("elements are nested more than {} deep", limits::NESTING)
            }
            Ok(edge) => {
                self.edge = edge.unwrap_or(Edge::Open);
                return Ok(edge);
            }
            Err(quick_xml::Error::Encoding(_)) => not_utf8("text"),
            Err(quick_xml::Error::Io(error)) => {
                match std::sync::Arc::into_inner(error).map(std::io::Error::downcast::<Error>) {
                    Some(Ok(error)) => return Err(error),
                    _ => "it cannot be read".into(),
                }
            }
            Err(error) => format!("malformed XML: {error}"),
        };
        Err(stream.input.error_at(stream.line(), cause))
    }

    fn next_tag(&mut self) -> Result<Option<Edge>, quick_xml::Error> {
        loop {
            self.buffer.clear();
            match self.xml.read_event_into(&mut self.buffer)? {
                Event::Start(tag) => {
                    self.path.extend(["/", tag.local_name().as_ref()]);
                    self.depth += 1;
                    self.attributes.clear();
                    for attribute in tag.attributes().with_checks(false) {
                        let attribute = attribute?;
                        self.attributes.push((
                            attribute.key.as_ref().to_owned(),
                            attribute.value.into_owned(),
                        ));
                    }
                    return Ok(Some(Edge::Open));
                }
                Event::End(_) => return Ok(Some(Edge::Close)),
                Event::Eof => return Ok(None),
                Event::Text(text) => self.text.push_str(&text.xml10_content()),
                Event::CData(text) => self.text.push_str(&text.xml10_content()),
                // An entity that the file defines is never expanded, so it cannot name other files or multiply.
                Event::GeneralRef(name) => {
                    match (name.resolve_char_ref(), resolve_predefined_entity(&name)) {
                        (Ok(Some(letter)), _) => self.text.push(letter),
                        (_, Some(text)) => self.text.push_str(text),
                        _ => self.text.extend(["&", &name, ";"]),
                    }
                }
                _ => {}
            }
        }
    }
}

/// Names the tracks of a file: `FILE/NAME`, or `FILE` for one with no name, and then `#2` and so on for namesakes.
pub struct TrackIds {
    file: String,
    /// How many tracks have asked for each id.
    taken: HashMap<String, u64>,
}

impl TrackIds {
    pub fn new(document: &Document) -> Self {
        Self {
            file: document.stream().input.entry.name.clone(),
            taken: HashMap::default(),
        }
    }

    pub fn next(&mut self, name: &str) -> String {
        let mut id = if name.is_empty() {
            self.file.clone()
        } else {
            format!("{}/{name}", self.file)
        };
        loop {
            let count = self.taken.entry(id.clone()).or_default();
            *count += 1;
            if *count == 1 {
                return id;
            }
            id = format!("{id}#{count}");
        }
    }
}
