//! The ways in from text and JSON.

use std::str::FromStr;

use super::options::QueryParser;
use super::pattern;
use super::text::Parser;
use crate::model::TimeZone;
use crate::query::spec::in_step;
use crate::query::{Condition, Labels, Query, Region, Step};
use crate::runtime::{Error, Result};

impl QueryParser {
    /// Parses query text.
    pub fn parse(&self, text: &str) -> Result<Query> {
        let query = pattern::query(&mut Parser::new(text, self))?;
        query.validate()?;
        Ok(query)
    }

    /// Parses the text of one step.
    pub fn parse_step(&self, text: &str) -> Result<Step> {
        let step = Parser::new(text, self).all(Parser::step)?;
        step.validate().map_err(in_step(0))?;
        Ok(step)
    }
}

impl Query {
    /// Parses query text whose times, where they have no offset, are in `zone`.
    pub fn parse_in(text: &str, zone: &TimeZone) -> Result<Self> {
        QueryParser::new().timezone(zone.clone()).parse(text)
    }

    /// Parses a query's JSON form. A time without an offset is UTC.
    pub fn from_json(json: &str) -> Result<Self> {
        QueryParser::new().parse_json(json)
    }

    /// Parses a query's JSON form. A time without an offset is in `zone`.
    pub fn from_json_in(json: &str, zone: &TimeZone) -> Result<Self> {
        QueryParser::new().timezone(zone.clone()).parse_json(json)
    }
}

impl FromStr for Query {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        QueryParser::new().parse(text)
    }
}

impl FromStr for Step {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        QueryParser::new().parse_step(text)
    }
}

impl FromStr for Labels {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let labels = Parser::new(text, &QueryParser::new()).all(Parser::labels)?;
        labels.validate()?;
        Ok(labels)
    }
}

impl FromStr for Condition {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let condition = Parser::new(text, &QueryParser::new()).all(Parser::condition)?;
        condition.validate()?;
        Ok(condition)
    }
}

impl FromStr for Region {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let region = Parser::new(text, &QueryParser::new()).all(Parser::region)?;
        region.validate()?;
        Ok(region)
    }
}
