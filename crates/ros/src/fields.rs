//! Counted blocks and the `name=value` lists in them, which TCPROS and bags have in common.

use std::io::{self, ErrorKind, Read};

use crate::wire::{Wire, put_counted, take_counted};

/// The most bytes in a list of fields. The longest field, a message definition, is tens of kB.
pub(crate) const MAX_HEADER: usize = 1 << 20;

/// An error for bytes that break a protocol or a limit.
pub(crate) fn invalid(reason: impl ToString) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, reason.to_string())
}

/// Replaces `block` by the next counted block of `source`.
///
/// Memory grows with the bytes that arrive, not with the count announced. If the source ends early,
/// the error is `UnexpectedEof` and `block` keeps what there was.
pub(crate) fn read_block(
    source: &mut impl Read,
    limit: usize,
    block: &mut Vec<u8>,
) -> io::Result<()> {
    block.clear();
    let mut count = [0; 4];
    source.read_exact(&mut count)?;
    let count = u32::from_le_bytes(count) as usize;
    if count > limit {
        return Err(invalid(format!(
            "a block of {count} bytes is over the limit of {limit}"
        )));
    }
    if source.take(count as u64).read_to_end(block)? < count {
        return Err(ErrorKind::UnexpectedEof.into());
    }
    Ok(())
}

/// The counted block that holds `fields`.
pub(crate) fn header_block(fields: &[(&str, &str)]) -> Vec<u8> {
    let (mut list, mut block) = (Vec::new(), Vec::new());
    for (name, value) in fields {
        put_counted(format!("{name}={value}").as_bytes(), &mut list);
    }
    put_counted(&list, &mut block);
    block
}

/// A parsed list of `name=value` fields.
pub(crate) struct Fields<'a>(Vec<(&'a [u8], &'a [u8])>);

impl<'a> Fields<'a> {
    pub(crate) fn parse(mut bytes: &'a [u8]) -> io::Result<Self> {
        let mut fields = Vec::new();
        while !bytes.is_empty() {
            let field = take_counted(&mut bytes).map_err(|_| invalid("a header is cut short"))?;
            let equals = field.iter().position(|&byte| byte == b'=');
            let equals = equals.ok_or_else(|| invalid("a header field has no `=`"))?;
            fields.push((&field[..equals], &field[equals + 1..]));
        }
        Ok(Self(fields))
    }

    fn bytes(&self, name: &str) -> io::Result<&'a [u8]> {
        let field = self.0.iter().find(|(key, _)| *key == name.as_bytes());
        field
            .map(|&(_, value)| value)
            .ok_or_else(|| invalid(format!("a header lacks the field `{name}`")))
    }

    /// A field that holds text, cut to a length that suits names and error messages.
    pub(crate) fn text(&self, name: &str) -> io::Result<String> {
        let bytes = self.bytes(name)?;
        Ok(String::from_utf8_lossy(&bytes[..bytes.len().min(1024)]).into_owned())
    }

    /// A field that holds a binary value.
    pub(crate) fn value<T: Wire>(&self, name: &str) -> io::Result<T> {
        T::decode(&mut self.bytes(name)?)
            .map_err(|_| invalid(format!("the header field `{name}` is too short")))
    }
}
