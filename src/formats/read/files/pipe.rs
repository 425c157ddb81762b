//! Reads a pipe on a thread of its own, so that nobody else blocks on it for long.

use std::io::{self, Cursor, ErrorKind, Read};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::Duration;

use super::unpack::Bytes;

const PATIENCE: Duration = Duration::from_millis(20);
const BLOCK_BYTES: usize = 64 << 10;
const BLOCKS_AHEAD: usize = 16;

/// A reader that fails with [`ErrorKind::TimedOut`] while nothing arrives, and may then be asked again.
pub struct Relay {
    blocks: Receiver<io::Result<Vec<u8>>>,
    current: Cursor<Vec<u8>>,
    ended: bool,
}

impl Relay {
    /// The thread ends with the pipe, or at its first block after the relay is dropped.
    pub fn new(mut pipe: Bytes) -> io::Result<Self> {
        let (sender, blocks) = sync_channel(BLOCKS_AHEAD);
        std::thread::Builder::new()
            .name("irwi-pipe".into())
            .spawn(move || {
                let mut buffer = vec![0; BLOCK_BYTES];
                loop {
                    let block = match pipe.read(&mut buffer) {
                        Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                        outcome => outcome.map(|length| buffer[..length].to_vec()),
                    };
                    let is_last = !matches!(&block, Ok(bytes) if !bytes.is_empty());
                    if sender.send(block).is_err() || is_last {
                        return;
                    }
                }
            })?;
        Ok(Self {
            blocks,
            current: Cursor::default(),
            ended: false,
        })
    }
}

impl Read for Relay {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if !self.ended && self.current.position() == self.current.get_ref().len() as u64 {
            self.current = match self.blocks.recv_timeout(PATIENCE) {
                Ok(block) => Cursor::new(block?),
                Err(RecvTimeoutError::Timeout) => return Err(ErrorKind::TimedOut.into()),
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(io::Error::other("the pipe could not be read"));
                }
            };
            self.ended = self.current.get_ref().is_empty();
        }
        self.current.read(out)
    }
}
