//! Work that never ends by itself must be stopped.

use std::io::Read;
use std::net::TcpStream;
use std::sync::mpsc::{Receiver, channel};

use super::*;

const PATIENCE: Duration = Duration::from_secs(60);

/// Asks a server whose route runs until it is cancelled, and tells when it has begun and ended.
fn ask_endless(timeout: Duration) -> (TcpStream, Receiver<&'static str>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let mut stream = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    let (events, heard) = channel();
    let route = move |_: &Uri, control: Control| {
        events.send("begun").unwrap();
        while control.check().is_ok() {
            std::thread::sleep(Duration::from_millis(1));
        }
        events.send("cancelled").unwrap();
        Err(crate::Error::Cancelled.into())
    };
    let access = Access {
        exposed: false,
        names: Vec::new(),
        timeout,
        tiles: None,
    };
    std::thread::spawn(move || listen(listener, Server { access, route }));
    stream
        .write_all(b"GET / HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n")
        .unwrap();
    assert_eq!(heard.recv_timeout(PATIENCE), Ok("begun"));
    (stream, heard)
}

#[test]
fn an_abandoned_request_is_cancelled() {
    let (stream, heard) = ask_endless(10 * PATIENCE);
    assert!(heard.recv_timeout(Duration::from_millis(50)).is_err());
    drop(stream);
    assert_eq!(heard.recv_timeout(PATIENCE), Ok("cancelled"));
}

#[test]
fn a_request_past_the_time_limit_is_cancelled_and_told_so() {
    let (mut stream, heard) = ask_endless(Duration::from_secs(1));
    let mut response = String::new();
    stream.read_to_string(&mut response).unwrap();
    assert!(
        response.starts_with("HTTP/1.1 503") && response.contains("--timeout"),
        "{response}"
    );
    assert_eq!(heard.recv_timeout(PATIENCE), Ok("cancelled"));
}
