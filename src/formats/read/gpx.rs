//! GPX 1.0 and 1.1. A track is a trajectory, and its type is the label.

use std::io::{self, BufRead, Read};
use std::sync::Arc;

use encoding_rs::Encoding;
use foldhash::HashMap;
use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};

use super::input::{Input, Opened, Reader, jobs};
use super::limits;
use super::piece::{Fault, Piece, quoted};
use super::stream::{CHUNK_BYTES, Stream, count_lines};
use super::table::coordinate_with;
use super::time::{Clock, TimeRule};
use crate::formats::TimeUnit;
use crate::formats::write::CREATOR;
use crate::model::Kind;
use crate::runtime::{Error, Result};

const POINTS_A_PIECE: usize = 1 << 14;

/// Whether the text starts as XML, which a header such as `<DATE>,<TIME>` does not.
pub fn is_xml(head: &[u8]) -> bool {
    [&b"<?xml"[..], b"<gpx", b"<!", b"<kml", b"<html"]
        .iter()
        .any(|start| head.starts_with(start))
}

pub fn open(mut stream: Stream) -> Result<Opened> {
    if let (None, Some(encoding)) = (stream.encoding, declared_encoding(stream.buffered())) {
        stream.decode_as(encoding)?;
    }
    let input = Arc::clone(&stream.input);
    let mut xml = quick_xml::Reader::from_reader(Feed {
        stream,
        at: 0,
        counted: (0, 0),
        event_bytes: 0,
        failure: None,
    });
    (
        xml.config_mut().expand_empty_elements,
        xml.config_mut().allow_dangling_amp,
    ) = (true, true);
    let mut tracks = Tracks {
        input: Arc::clone(&input),
        xml,
        buffer: Vec::new(),
        state: State::default(),
    };
    while tracks.state.root.is_none() && tracks.advance()? {}
    match tracks.state.root.as_deref() {
        Some("gpx") => {}
        None => return Ok(Opened::Empty),
        Some(other) => {
            let root = quoted(other.as_bytes());
            return Ok(Opened::Foreign(format!(
                "it is XML of the kind {root}; convert it to GPX, as gpsbabel does"
            )));
        }
    }
    tracks.state.names_are_ids =
        tracks.state.is_own || input.options().id.as_deref() == Some("name");
    let naming = match tracks.state.names_are_ids {
        true => "one trajectory for each name of a track",
        false => "one trajectory a track, named FILE/NAME (--id name)",
    };
    let choices = vec![
        "GPX".into(),
        naming.into(),
        "labels from the tracks' types".into(),
    ];
    let jobs = jobs(move || tracks.next(), move |points| parse(points, &input));
    Ok(Opened::Fixes(Reader {
        kind: Kind::Geographic,
        crs: None,
        choices,
        jobs,
    }))
}

fn declared_encoding(head: &[u8]) -> Option<&'static Encoding> {
    let declaration = head
        .trim_ascii_start()
        .strip_prefix(b"<?xml")?
        .split(|&byte| byte == b'>')
        .next()?;
    let rest = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    // Text that could be read this far is not UTF-16, whatever it says.
    Encoding::for_label_no_replacement(rest.split(|byte| b"\"'".contains(byte)).nth(1)?)
        .map(Encoding::output_encoding)
}

/// A track point, as ranges of the text of its [`Points`].
#[derive(Clone, Copy, Default)]
struct Point {
    line: u64,
    latitude: (usize, usize),
    longitude: (usize, usize),
    time: (usize, usize),
    label: Option<(usize, usize)>,
}

#[derive(Default)]
struct Points {
    text: String,
    points: Vec<Point>,
    /// The id and label of the points up to each index.
    tracks: Vec<(usize, String, String)>,
    has_other_points: bool,
}

impl Points {
    fn keep(&mut self, text: &str) -> (usize, usize) {
        self.text.push_str(text);
        (self.text.len() - text.len(), self.text.len())
    }
}

fn parse(all: Points, input: &Arc<Input>) -> Result<Piece> {
    let rule = TimeRule {
        unit: input.options().time_unit.or(Some(TimeUnit::Seconds)),
        ..TimeRule::given(input.options())
    };
    let (mut piece, mut clock, mut done) =
        (Piece::new(input, Kind::Geographic), Clock::new(&rule), 0);
    let text = |(start, end): (usize, usize)| &all.text.as_bytes()[start..end];
    for (end, id, label) in &all.tracks {
        for point in &all.points[std::mem::replace(&mut done, *end)..*end] {
            let [latitude, longitude, time] =
                [point.latitude, point.longitude, point.time].map(text);
            piece.row(
                point.line,
                || [latitude, longitude, time].join(&b' ').into(),
                |piece| -> Result<(), Fault> {
                    let position = (
                        coordinate_with(longitude, None)?,
                        coordinate_with(latitude, None)?,
                    );
                    piece.fix(
                        id.as_bytes(),
                        clock.read(time)?,
                        position,
                        point.label.map_or(label.as_bytes(), text),
                    )
                },
            )?;
        }
    }
    let first_time = all
        .points
        .iter()
        .map(|point| text(point.time))
        .find(|time| !time.is_empty());
    piece.notes.extend(
        first_time
            .is_some_and(super::time::lacks_offset)
            .then(|| rule.describe_zone()),
    );
    piece.notes.extend(
        all.has_other_points
            .then(|| "waypoints and routes are not stored".into()),
    );
    Ok(piece)
}

#[derive(Clone, Copy, PartialEq)]
enum Element {
    Root,
    Track,
    Segment,
    Point,
    Name,
    Type,
    Time,
    PointType,
    Other,
}

#[derive(Default)]
struct State {
    root: Option<String>,
    is_own: bool,
    names_are_ids: bool,
    open: Vec<Element>,
    /// The content of the open element, if it is one that is read.
    content: String,
    name: String,
    label: String,
    /// The id of the open track, once some of its points have been handed on.
    id: Option<String>,
    /// How many tracks have asked for each id.
    taken: HashMap<String, u64>,
    point: Point,
    held: Points,
}

struct Tracks {
    input: Arc<Input>,
    xml: quick_xml::Reader<Feed>,
    buffer: Vec<u8>,
    state: State,
}

impl Tracks {
    fn next(&mut self) -> Result<Option<Points>> {
        let is_full = |held: &Points| {
            held.points.len() >= POINTS_A_PIECE || held.text.len() >= limits::ROW_BYTES
        };
        while (!is_full(&self.state.held) || self.state.open.contains(&Element::Point))
            && self.advance()?
        {}
        self.state.assign_points(&self.input.entry.name);
        let held = std::mem::take(&mut self.state.held);
        Ok((!held.points.is_empty() || held.has_other_points).then_some(held))
    }

    /// Takes one event. False at the end.
    fn advance(&mut self) -> Result<bool> {
        self.buffer.clear();
        let event = self.xml.read_event_into(&mut self.buffer);
        let (feed, state) = (self.xml.get_mut(), &mut self.state);
        let wants_content = matches!(
            state.open.last(),
            Some(Element::Name | Element::Type | Element::Time | Element::PointType)
        );
        if !wants_content && !state.open.contains(&Element::Point) {
            feed.event_bytes = 0;
        }
        let outcome = match event {
            Ok(Event::Start(tag)) => state.start(&tag, feed),
            Ok(Event::End(_)) => {
                state.end(&self.input.entry.name);
                Ok(())
            }
            Ok(Event::Eof) if state.open.is_empty() => return Ok(false),
            Ok(Event::Eof) => Err("the GPX is cut short".into()),
            Ok(event) if wants_content => push_content(&event, &mut state.content),
            Ok(_) => Ok(()),
            Err(quick_xml::Error::Encoding(_)) => {
                Err("the text is not UTF-8; name its --encoding".into())
            }
            Err(error) => Err(format!("malformed XML: {error}")),
        };
        outcome.map(|()| true).map_err(|cause| {
            feed.failure
                .take()
                .unwrap_or_else(|| self.input.error_at(feed.line(), cause))
        })
    }
}

fn push_content(event: &Event, content: &mut String) -> Result<(), String> {
    match event {
        Event::Text(text) => content.push_str(&text.xml10_content()),
        Event::CData(text) => content.push_str(&text.xml10_content()),
        // An entity that the file defines is never expanded, so it cannot name other files or multiply.
        Event::GeneralRef(name) => match (name.resolve_char_ref(), resolve_predefined_entity(name))
        {
            (Ok(Some(letter)), _) => content.push(letter),
            (_, Some(text)) => content.push_str(text),
            _ => content.extend(["&", name, ";"]),
        },
        _ => {}
    }
    Ok(())
}

impl State {
    fn start(&mut self, tag: &BytesStart, feed: &mut Feed) -> Result<(), String> {
        if self.open.len() == limits::NESTING {
            return Err(format!(
                "elements are nested more than {} deep",
                limits::NESTING
            ));
        }
        let attribute = |name: &str| {
            let mut all = tag.attributes();
            let found = all.with_checks(false).find(|one| {
                one.as_ref().is_err() || one.as_ref().is_ok_and(|one| one.key.as_ref() == name)
            });
            found
                .transpose()
                .map(|one| one.map(|one| one.value).unwrap_or_default())
                .map_err(|error| format!("malformed XML: {error}"))
        };
        let element = match (self.open.last(), tag.local_name().as_ref()) {
            (None, name) => {
                (self.root, self.is_own) =
                    (Some(name.to_owned()), attribute("creator")? == CREATOR);
                Element::Root
            }
            (Some(Element::Root), "trk") => {
                (self.name, self.label, self.id) = Default::default();
                Element::Track
            }
            (Some(Element::Root), "wpt" | "rte") => {
                self.held.has_other_points = true;
                Element::Other
            }
            (Some(Element::Track), "name") => Element::Name,
            (Some(Element::Track), "type") => Element::Type,
            (Some(Element::Track), "trkseg") => Element::Segment,
            (Some(Element::Track | Element::Segment), "trkpt") => {
                let (latitude, longitude) = (
                    self.held.keep(&attribute("lat")?),
                    self.held.keep(&attribute("lon")?),
                );
                self.point = Point {
                    line: feed.line(),
                    latitude,
                    longitude,
                    ..Point::default()
                };
                Element::Point
            }
            (Some(Element::Point), "time") => Element::Time,
            (Some(Element::Point), "type") if self.is_own => Element::PointType,
            _ => Element::Other,
        };
        self.content.clear();
        self.open.push(element);
        Ok(())
    }

    fn end(&mut self, file: &str) {
        let text = if self.is_own {
            &self.content
        } else {
            self.content.trim()
        };
        match self.open.pop() {
            Some(Element::Name) => text.clone_into(&mut self.name),
            Some(Element::Type) => text.clone_into(&mut self.label),
            Some(Element::Time) => self.point.time = self.held.keep(text),
            Some(Element::PointType) => self.point.label = Some(self.held.keep(text)),
            Some(Element::Point) => self.held.points.push(self.point),
            Some(Element::Track) => self.assign_points(file),
            _ => {}
        }
    }

    /// Gives the points that have no track yet to the open one.
    fn assign_points(&mut self, file: &str) {
        if self.held.tracks.last().map_or(0, |(end, ..)| *end) == self.held.points.len() {
            return;
        }
        let id = self.id.take().unwrap_or_else(|| self.new_id(file));
        self.held
            .tracks
            .push((self.held.points.len(), id.clone(), self.label.clone()));
        self.id = Some(id);
    }

    fn new_id(&mut self, file: &str) -> String {
        let mut id = match &*self.name {
            "" => file.to_owned(),
            name if self.names_are_ids => return name.to_owned(),
            name => format!("{file}/{name}"),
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

/// A stream as the XML parser reads it, which keeps count of lines and of the size of what the parser holds.
struct Feed {
    stream: Stream,
    at: usize,
    /// A place in the buffer, and the lines before it.
    counted: (usize, u64),
    /// The bytes of the open event, or of the open point.
    event_bytes: usize,
    failure: Option<Error>,
}

impl Feed {
    fn line(&mut self) -> u64 {
        self.counted = (
            self.at,
            self.counted.1 + count_lines(&self.stream.buffered()[self.counted.0..self.at]),
        );
        self.stream.line() + self.counted.1
    }

    fn refill(&mut self) -> Result<bool> {
        self.stream.take(self.at);
        (self.at, self.counted) = (0, (0, 0));
        if self.event_bytes > limits::ROW_BYTES {
            let cause = format!(
                "one tag, text or point is longer than {} MiB",
                limits::ROW_BYTES >> 20
            );
            return Err(self.stream.input.error_at(self.stream.line(), cause));
        }
        self.stream.fill(CHUNK_BYTES)
    }
}

impl BufRead for Feed {
    #[inline]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.at == self.stream.buffered().len() {
            self.failure = self.refill().err();
        }
        if self.failure.is_some() {
            Err(io::ErrorKind::Other.into())
        } else {
            Ok(&self.stream.buffered()[self.at..])
        }
    }

    #[inline]
    fn consume(&mut self, length: usize) {
        (self.at, self.event_bytes) = (self.at + length, self.event_bytes + length);
    }
}

impl Read for Feed {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(out)?;
        self.consume(length);
        Ok(length)
    }
}
