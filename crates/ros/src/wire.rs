//! ROS 1 serialisation: little-endian fields in order, with a `u32` count before strings and lists.

/// Bytes that are not a message of the expected type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DecodeError {
    /// The bytes end inside a field.
    #[error("the message ends inside a field")]
    Short,
    /// This many bytes follow the last field.
    #[error("{0} bytes follow the message's last field")]
    Trailing(usize),
}

/// A value with a ROS 1 encoding. [`record!`](crate::record) implements it for structs.
pub trait Wire: Sized {
    /// Appends the encoding to `out`.
    fn encode(&self, out: &mut Vec<u8>);

    /// Reads one value from the front of `bytes`, and advances past it.
    fn decode(bytes: &mut &[u8]) -> Result<Self, DecodeError>;
}

/// A type that can travel on a topic.
pub trait Message: Wire {
    /// `package/Name`.
    const TYPE: &str;
    /// The checksum that `rosmsg md5` prints. Peers with another checksum are refused.
    const MD5: &str;
    /// The `.msg` text, then that of each type it uses under a `MSG: package/Name` line.
    /// `rostopic` and `rosbag` decode the topic from it.
    const DEFINITION: &[&str];

    /// The message's encoding.
    fn to_bytes(&self) -> Vec<u8> {
        let mut out = Vec::new();
        self.encode(&mut out);
        out
    }

    /// The message that fills `bytes` exactly.
    fn from_bytes(mut bytes: &[u8]) -> Result<Self, DecodeError> {
        let message = Self::decode(&mut bytes)?;
        match bytes.len() {
            0 => Ok(message),
            left => Err(DecodeError::Trailing(left)),
        }
    }
}

/// Declares a struct whose fields, in order, are its ROS 1 encoding.
///
/// It derives `Clone`, `Debug`, `Default` and `PartialEq`, and implements [`Wire`].
#[macro_export]
macro_rules! record {
    ($(
        $(#[$attribute:meta])*
        $visibility:vis struct $name:ident {
            $($(#[$field_attribute:meta])* $field_visibility:vis $field:ident: $type:ty,)+
        }
    )+) => {$(
        $(#[$attribute])*
        #[derive(Clone, Debug, Default, PartialEq)]
        $visibility struct $name {
            $($(#[$field_attribute])* $field_visibility $field: $type,)+
        }

        impl $crate::Wire for $name {
            fn encode(&self, out: &mut Vec<u8>) {
                $($crate::Wire::encode(&self.$field, out);)+
            }

            fn decode(bytes: &mut &[u8]) -> ::core::result::Result<Self, $crate::DecodeError> {
                Ok(Self { $($field: $crate::Wire::decode(bytes)?,)+ })
            }
        }
    )+};
}

macro_rules! numbers {
    ($($type:ty),+) => {$(
        impl Wire for $type {
            fn encode(&self, out: &mut Vec<u8>) {
                out.extend_from_slice(&self.to_le_bytes());
            }

            fn decode(bytes: &mut &[u8]) -> Result<Self, DecodeError> {
                let (first, rest) = bytes.split_first_chunk().ok_or(DecodeError::Short)?;
                *bytes = rest;
                Ok(Self::from_le_bytes(*first))
            }
        }
    )+};
}

numbers!(u8, i8, u16, i16, u32, i32, u64, i64, f32, f64);

impl Wire for bool {
    fn encode(&self, out: &mut Vec<u8>) {
        out.push(u8::from(*self));
    }

    fn decode(bytes: &mut &[u8]) -> Result<Self, DecodeError> {
        Ok(u8::decode(bytes)? != 0)
    }
}

/// ROS does not enforce an encoding, so bytes that are not UTF-8 are replaced, not refused.
impl Wire for String {
    fn encode(&self, out: &mut Vec<u8>) {
        put_counted(self.as_bytes(), out);
    }

    fn decode(bytes: &mut &[u8]) -> Result<Self, DecodeError> {
        Ok(Self::from_utf8_lossy(take_counted(bytes)?).into_owned())
    }
}

impl<T: Wire> Wire for Vec<T> {
    fn encode(&self, out: &mut Vec<u8>) {
        (self.len() as u32).encode(out);
        self.iter().for_each(|item| item.encode(out));
    }

    fn decode(bytes: &mut &[u8]) -> Result<Self, DecodeError> {
        let count = u32::decode(bytes)? as usize;
        if count > bytes.len() {
            return Err(DecodeError::Short);
        }
        (0..count).map(|_| T::decode(bytes)).collect()
    }
}

impl<T: Wire + Copy + Default, const N: usize> Wire for [T; N] {
    fn encode(&self, out: &mut Vec<u8>) {
        self.iter().for_each(|item| item.encode(out));
    }

    fn decode(bytes: &mut &[u8]) -> Result<Self, DecodeError> {
        let mut items = [T::default(); N];
        for item in &mut items {
            *item = T::decode(bytes)?;
        }
        Ok(items)
    }
}

/// Appends `bytes` after their count.
pub(crate) fn put_counted(bytes: &[u8], out: &mut Vec<u8>) {
    (bytes.len() as u32).encode(out);
    out.extend_from_slice(bytes);
}

/// Takes a count, and that many bytes, from the front of `bytes`.
pub(crate) fn take_counted<'a>(bytes: &mut &'a [u8]) -> Result<&'a [u8], DecodeError> {
    let count = u32::decode(bytes)? as usize;
    bytes.split_off(..count).ok_or(DecodeError::Short)
}
