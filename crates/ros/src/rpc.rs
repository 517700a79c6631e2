//! XML-RPC as ROS uses it: one call for each HTTP connection, answered by `[code, note, value]`.

use std::fmt;
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::net::TcpStream;

use dxr::{Fault, FaultResponse, MethodCall, MethodResponse, Value};

use crate::fields::invalid;
use crate::net::{self, Timed};

const MAX_HEAD: u64 = 16 << 10;
const MAX_BODY: u64 = 1 << 20;
/// The XML library recurses once for each level, so depth is bounded before it sees the text.
const MAX_DEPTH: usize = 64;

/// A ROS call's outcome: its value, or the peer's reason for refusing.
pub(crate) type Reply = Result<Value, String>;

pub(crate) fn text(text: &str) -> Value {
    Value::String(text.to_owned())
}

pub(crate) fn list(items: impl IntoIterator<Item = Value>) -> Value {
    Value::Array(items.into_iter().collect())
}

/// The items of a list, or none if `value` is not one.
pub(crate) fn items(value: &Value) -> &[Value] {
    match value {
        Value::Array(items) => items,
        _ => &[],
    }
}

/// The address of a master's or a node's XML-RPC server.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Endpoint {
    pub(crate) host: String,
    pub(crate) port: u16,
}

impl Endpoint {
    /// Parses `http://host:port/`.
    pub(crate) fn parse(uri: &str) -> Option<Self> {
        let authority = uri.trim().strip_prefix("http://")?.split('/').next()?;
        let (host, port) = authority.rsplit_once(':')?;
        let host = host.trim_matches(['[', ']']);
        let valid = |c: char| c.is_ascii_alphanumeric() || ".-_:".contains(c);
        (!host.is_empty() && host.chars().all(valid)).then_some(Self {
            host: host.to_owned(),
            port: port.parse().ok()?,
        })
    }

    /// The valid addresses in a list of them.
    pub(crate) fn parse_all(uris: &Value) -> Vec<Self> {
        let parse = |uri: &Value| match uri {
            Value::String(uri) => Self::parse(uri),
            _ => None,
        };
        items(uris).iter().filter_map(parse).collect()
    }

    fn authority(&self) -> String {
        match self.host.contains(':') {
            true => format!("[{}]:{}", self.host, self.port),
            false => format!("{}:{}", self.host, self.port),
        }
    }

    /// Calls `method` as the node `caller`.
    pub(crate) fn call(
        &self,
        method: &str,
        caller: &str,
        arguments: &[Value],
    ) -> io::Result<Reply> {
        let call = MethodCall {
            name: method.into(),
            params: [&[text(caller)], arguments].concat(),
        };
        let stream = net::connect(&self.host, self.port)?;
        let head = format!("POST /RPC2 HTTP/1.0\r\nHost: {}", self.authority());
        send(&stream, &head, call.to_xml())?;
        parse_reply(&receive(Timed::new(&stream))?)
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "http://{}/", self.authority())
    }
}

/// Answers the one call on `stream`. `handle` gets the method and all its arguments, the caller's
/// name first, and gives `None` for a method that it does not have.
pub(crate) fn answer(
    stream: &TcpStream,
    handle: impl FnOnce(&str, &[Value]) -> Option<Reply>,
) -> io::Result<()> {
    let body = receive(Timed::new(stream))?;
    let call = MethodCall::from_xml(&body).ok();
    let response = |code, note: &str, value| {
        let value = list([Value::Integer(code), text(note), value]);
        MethodResponse { value }.to_xml()
    };
    let xml = match call.and_then(|call| handle(&call.name, &call.params)) {
        Some(Ok(value)) => response(1, "", value),
        Some(Err(reason)) => response(-1, &reason, Value::Integer(0)),
        None => {
            let fault = Fault::new(1, "not a call that this node knows".to_owned());
            FaultResponse { fault }.to_xml()
        }
    };
    send(stream, "HTTP/1.0 200 OK", xml)
}

fn send(mut stream: &TcpStream, head: &str, xml: Result<String, dxr::Error>) -> io::Result<()> {
    let body = format!("<?xml version=\"1.0\"?>\n{}\n", xml.map_err(invalid)?);
    let length = body.len();
    let fields = format!("Content-Type: text/xml\r\nContent-Length: {length}\r\nConnection: close");
    stream.write_all(format!("{head}\r\n{fields}\r\n\r\n{body}").as_bytes())
}

/// The body of the HTTP request or response in `source`.
fn receive(source: impl Read) -> io::Result<String> {
    let mut source = BufReader::new(source).take(MAX_HEAD);
    let mut head = Vec::new();
    source.read_until(b'\n', &mut Vec::new())?;
    while !(head.ends_with(b"\n\r\n") || head.ends_with(b"\n\n")) {
        if source.read_until(b'\n', &mut head)? == 0 {
            return Err(invalid("no complete HTTP header"));
        }
    }
    let mut fields = [httparse::EMPTY_HEADER; 32];
    httparse::parse_headers(&head, &mut fields).map_err(invalid)?;
    let length = fields
        .iter()
        .find(|field| field.name.eq_ignore_ascii_case("content-length"))
        .and_then(|field| str::from_utf8(field.value).ok()?.trim().parse().ok())
        .filter(|&length| length <= MAX_BODY)
        .ok_or_else(|| invalid(format!("no Content-Length of at most {MAX_BODY}")))?;
    source.set_limit(length);
    let mut body = String::new();
    if (source.read_to_string(&mut body)? as u64) < length {
        return Err(ErrorKind::UnexpectedEof.into());
    }
    check_depth(&body)?;
    Ok(body)
}

/// Bounds the nesting. Comments, CDATA, instructions and attributes could hide a closing tag from
/// this count; XML-RPC uses none of them past its first line, so they are refused.
fn check_depth(xml: &str) -> io::Result<()> {
    let mut depth = 0_usize;
    for (index, rest) in xml.split('<').skip(1).enumerate() {
        let tag = rest.split_once('>').map_or(rest, |(tag, _)| tag);
        if index == 0 && tag.starts_with("?xml") {
            continue;
        }
        if tag.contains(['!', '?', '"', '\'']) {
            return Err(invalid("XML that is not plain XML-RPC"));
        }
        if tag.starts_with('/') {
            depth = depth.saturating_sub(1);
        } else if !tag.ends_with('/') {
            depth += 1;
        }
        if depth > MAX_DEPTH {
            return Err(invalid(format!("XML nested over {MAX_DEPTH} deep")));
        }
    }
    Ok(())
}

fn parse_reply(xml: &str) -> io::Result<Reply> {
    let response = MethodResponse::from_xml(xml).ok();
    match response.as_ref().map(|response| items(&response.value)) {
        Some([Value::Integer(1), _, value]) => Ok(Ok(value.clone())),
        Some([Value::Integer(_), Value::String(reason), _]) => Ok(Err(reason.clone())),
        _ => Err(invalid("the answer is not that of a ROS call")),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn http(body: &str) -> Vec<u8> {
        format!(
            "HTTP/1.0 200 OK\r\ncontent-length: {}\r\n\r\n{body}",
            body.len()
        )
        .into_bytes()
    }

    fn reply(value: &str) -> io::Result<Reply> {
        let xml = format!(
            "<?xml version='1.0'?>\n<methodResponse><params><param><value><array><data>\
             <value><i4>1</i4></value><value></value>{value}\
             </data></array></value></param></params></methodResponse>"
        );
        parse_reply(&receive(http(&xml).as_slice())?)
    }

    #[test]
    fn untyped_strings_as_roscpp_writes_them_are_read() {
        assert_eq!(reply("<value>/a&amp;b</value>").unwrap(), Ok(text("/a&b")));
    }

    #[test]
    fn nesting_is_read_up_to_the_limit_and_refused_past_it() {
        let nested = |levels: usize, extra: &str| {
            let open = format!("<value><array><data>{extra}").repeat(levels);
            reply(&(open + &"</data></array></value>".repeat(levels)))
        };
        assert!(nested(19, "").is_ok());
        assert!(
            nested(10_000, "")
                .unwrap_err()
                .to_string()
                .contains("nested")
        );
        assert!(nested(10_000, "<!--</a></a></a>-->").is_err());
    }

    #[test]
    fn oversized_bodies_and_endless_headers_are_refused() {
        let huge = b"POST / HTTP/1.0\r\nContent-Length: 99999999999\r\n\r\n";
        assert!(receive(huge.chain(io::repeat(b'a'))).is_err());
        assert!(receive(io::repeat(b'a')).is_err());
    }

    #[test]
    fn addresses_survive_printing() {
        for uri in ["http://car-1.local:11311/", "http://[::1]:5/"] {
            assert_eq!(Endpoint::parse(uri).unwrap().to_string(), uri);
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn arbitrary_bytes_are_no_http_message(bytes: Vec<u8>) {
            prop_assert!(receive(bytes.as_slice()).is_err());
        }

        #[test]
        fn arbitrary_markup_is_refused_or_survives_rewriting(
            markup in "(</?(value|array|data|struct|member|name|i4|double|nil)/?>|[0-9a&;<>]){0,6}",
        ) {
            if let Ok(Ok(value)) = reply(&format!("<value>{markup}</value>")) {
                let xml = MethodResponse { value: value.clone() }.to_xml().unwrap();
                prop_assert_eq!(MethodResponse::from_xml(&xml).unwrap().value, value);
            }
        }
    }
}
