//! A running `irwi view`, and requests to it.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::Child;

use serde_json::Value;

use crate::support::Desk;

pub struct Server {
    child: Child,
    pub address: String,
    pub token: String,
}

pub struct Response {
    pub status: u16,
    pub head: String,
    pub body: String,
}

impl Server {
    pub fn start(desk: &Desk, words: &[&str]) -> Self {
        let mut child = desk
            .command(&[&["view", "--port", "0"], words].concat())
            .spawn()
            .unwrap();
        let url = BufReader::new(child.stdout.take().unwrap())
            .lines()
            .next()
            .unwrap()
            .unwrap();
        let (address, token) = url
            .strip_prefix("http://")
            .unwrap()
            .split_once("/?token=")
            .unwrap();
        Self {
            child,
            address: address.to_owned(),
            token: token.to_owned(),
        }
    }

    pub fn send(&self, request: &str, headers: &str) -> Response {
        self.send_bare(
            request,
            &format!("{headers}Authorization: token {}\r\n", self.token),
        )
    }

    pub fn send_bare(&self, request: &str, headers: &str) -> Response {
        self.exchange(request, headers, "")
    }

    pub fn upload(&self, name: &str, content: &str) -> Response {
        let parameters =
            serde_urlencoded::to_string([("name", name), ("token", &self.token)]).unwrap();
        let headers = format!("Host: localhost\r\nContent-Length: {}\r\n", content.len());
        self.exchange(&format!("POST /api/zones?{parameters}"), &headers, content)
    }

    fn exchange(&self, request: &str, headers: &str, body: &str) -> Response {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        // The server may refuse and close before it has read everything.
        let _ = stream.write_all(
            format!("{request} HTTP/1.1\r\n{headers}Connection: close\r\n\r\n{body}").as_bytes(),
        );
        let mut response = String::new();
        let _ = stream.read_to_string(&mut response);
        let (head, body) = response.split_once("\r\n\r\n").unwrap();
        Response {
            status: head[9..12].parse().unwrap(),
            head: head.to_lowercase(),
            body: body.to_owned(),
        }
    }

    pub fn get(&self, route: &str, parameters: &[(&str, &str)]) -> Response {
        let parameters = serde_urlencoded::to_string(parameters).unwrap();
        self.send(
            &format!("GET /api/{route}?{parameters}"),
            &format!("Host: {}\r\n", self.address),
        )
    }

    pub fn json(&self, route: &str, parameters: &[(&str, &str)]) -> Value {
        let response = self.get(route, parameters);
        assert_eq!(
            response.status, 200,
            "{route} {parameters:?}: {}",
            response.body
        );
        serde_json::from_str(&response.body).unwrap()
    }

    pub fn map(&self, rect: &str, side: &str, more: &[(&str, &str)]) -> Value {
        self.json(
            "map",
            &[&[("box", rect), ("width", side), ("height", side)], more].concat(),
        )
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

pub fn items(list: &Value) -> &[Value] {
    list.as_array().unwrap()
}

pub fn sum<'a>(numbers: impl IntoIterator<Item = &'a Value>) -> u64 {
    numbers
        .into_iter()
        .map(|number| number.as_u64().unwrap())
        .sum()
}
