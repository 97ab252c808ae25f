//! A loopback web server whose every answer the test scripts.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;

use rustls::{ServerConfig, ServerConnection, StreamOwned};

#[derive(Clone)]
pub struct Request {
    /// How many requests came before this one.
    pub number: usize,
    pub line: String,
    headers: Vec<String>,
}

impl Request {
    pub fn header(&self, name: &str) -> Option<&str> {
        let mut headers = self.headers.iter().filter_map(|line| line.split_once(": "));
        headers.find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| value)
    }

    pub fn range(&self) -> Option<Range<u64>> {
        let (first, last) = self.header("range")?.strip_prefix("bytes=")?.split_once('-')?;
        Some(first.parse().ok()?..last.parse::<u64>().ok()? + 1)
    }
}

pub trait Stream: Read + Write {}
impl<T: Read + Write> Stream for T {}

pub trait Handler: Fn(&Request, &mut dyn Stream) -> io::Result<()> + Send + Sync + 'static {}
impl<T: Fn(&Request, &mut dyn Stream) -> io::Result<()> + Send + Sync + 'static> Handler for T {}

pub struct Server {
    pub address: SocketAddr,
    requests: Arc<Mutex<Vec<Request>>>,
    stopped: Arc<AtomicBool>,
}

impl Server {
    pub fn new(handler: impl Fn(&Request, &mut dyn Stream) -> io::Result<()> + Send + Sync + 'static) -> Self {
        Self::start(None, handler)
    }

    pub fn secure(
        tls: Arc<ServerConfig>,
        handler: impl Fn(&Request, &mut dyn Stream) -> io::Result<()> + Send + Sync + 'static,
    ) -> Self {
        Self::start(Some(tls), handler)
    }

    fn start(tls: Option<Arc<ServerConfig>>, handler: impl Handler) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server =
            Self { address: listener.local_addr().unwrap(), requests: Arc::default(), stopped: Arc::default() };
        let (requests, stopped, handler) = (server.requests.clone(), server.stopped.clone(), Arc::new(handler));
        thread::spawn(move || {
            for mut socket in listener.incoming().flatten().take_while(|_| !stopped.load(Ordering::SeqCst)) {
                let (requests, handler, tls) = (requests.clone(), handler.clone(), tls.clone());
                thread::spawn(move || match tls {
                    Some(tls) => {
                        serve(&mut StreamOwned::new(ServerConnection::new(tls).unwrap(), socket), &requests, &*handler)
                    }
                    None => serve(&mut socket, &requests, &*handler),
                });
            }
        });
        server
    }

    pub fn url(&self) -> String {
        format!("http://{}/a.flar", self.address)
    }

    pub fn requests(&self) -> Vec<Request> {
        self.requests.lock().unwrap().clone()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.stopped.store(true, Ordering::SeqCst);
        drop(TcpStream::connect(self.address));
    }
}

pub fn serve(stream: &mut dyn Stream, log: &Mutex<Vec<Request>>, handler: &impl Handler) -> io::Result<()> {
    let mut lines = BufReader::new(&mut *stream).lines();
    let line = lines.next().ok_or(io::ErrorKind::UnexpectedEof)??;
    let headers = lines.map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let mut log = log.lock().unwrap();
    let request = Request { number: log.len(), line, headers };
    log.push(request.clone());
    drop(log);
    handler(&request, stream)?;
    stream.flush()
}

/// Answers with no body. Each of `headers` ends its own line.
pub fn status(stream: &mut dyn Stream, code: u16, headers: &str) -> io::Result<()> {
    write!(stream, "HTTP/1.1 {code} X\r\nConnection: close\r\nContent-Length: 0\r\n{headers}\r\n")
}

pub fn redirect(stream: &mut dyn Stream, location: &str) -> io::Result<()> {
    status(stream, 302, &format!("Location: {location}\r\n"))
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    Ranges,
    IgnoresRanges,
    Chunked,
    UntilClose,
}

pub const STYLES: [Style; 4] = [Style::Ranges, Style::IgnoresRanges, Style::Chunked, Style::UntilClose];

/// A generated file, and the manner of serving it.
#[derive(Clone, Copy)]
pub struct File {
    pub len: u64,
    /// Bytes from this offset on are different.
    pub edited_from: u64,
    pub validator: Option<(&'static str, &'static str)>,
    pub style: Style,
    /// The connection closes after this much of the body.
    pub cut: u64,
}

pub const FILE: File = File {
    len: 300_000,
    edited_from: u64::MAX,
    validator: Some(("ETag", "\"1\"")),
    style: Style::Ranges,
    cut: u64::MAX,
};

impl File {
    pub fn bytes(&self, range: Range<u64>) -> Vec<u8> {
        range
            .map(|at| at.wrapping_mul(0x9e37_79b9_7f4a_7c15).to_be_bytes()[0] ^ u8::from(at >= self.edited_from))
            .collect()
    }

    pub fn send(&self, request: &Request, stream: &mut dyn Stream) -> io::Result<()> {
        let is_current = request.header("if-range").is_none_or(|seen| self.validator.is_some_and(|(_, it)| it == seen));
        let part = request.range().filter(|_| self.style == Style::Ranges && is_current);
        let Range { start, end } = part.clone().map_or(0..self.len, |part| part.start..part.end.min(self.len));
        let mut head = match part {
            Some(_) if start >= end => return status(stream, 416, &format!("Content-Range: bytes */{}\r\n", self.len)),
            Some(_) => format!("HTTP/1.1 206 X\r\nContent-Range: bytes {start}-{}/{}\r\n", end - 1, self.len),
            None => "HTTP/1.1 200 X\r\n".to_owned(),
        };
        if let Some((name, value)) = self.validator {
            head += &format!("{name}: {value}\r\n");
        }
        head += &match self.style {
            Style::Ranges | Style::IgnoresRanges => format!("Content-Length: {}\r\n", end - start),
            Style::Chunked => "Transfer-Encoding: chunked\r\n".to_owned(),
            Style::UntilClose => String::new(),
        };
        write!(stream, "{head}Connection: close\r\n\r\n")?;
        let body = self.bytes(start..end.min(start.saturating_add(self.cut)));
        if self.style != Style::Chunked {
            return stream.write_all(&body);
        }
        for chunk in body.chunks(10_000) {
            stream.write_all(&[format!("{:x}\r\n", chunk.len()).as_bytes(), chunk, b"\r\n"].concat())?;
        }
        stream.write_all(if self.cut < self.len { b"" } else { b"0\r\n\r\n" })
    }

    pub fn serve(self) -> Server {
        Server::new(move |request, stream| self.send(request, stream))
    }
}
