//! What was assumed or left out in making a track.

use crate::Track;

/// They are about the source, so they never make two tracks differ.
#[derive(Debug, Clone, Default)]
pub(crate) struct Notes(pub(crate) Vec<String>);

impl PartialEq for Notes {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Track {
    /// What was assumed about the source or left out of it, in sentences for the user.
    #[must_use]
    pub fn notes(&self) -> &[String] {
        &self.notes.0
    }

    /// For a source that was not said to be a loop or an open road: notes it if it was taken as open.
    #[must_use]
    pub fn noting_open_ends(mut self) -> Self {
        if !self.is_closed() {
            let [[x0, y0], [x1, y1]] = [0.0, self.length()].map(|s| self.position(s, 0.0));
            self.notes.0.push(format!(
                "taken as an open road from ({x0:.1}, {y0:.1}) to ({x1:.1}, {y1:.1}), whose ends are \
                 {:.1} m apart: set `track.closed` to true if it is a loop, or to false if it is not",
                (x1 - x0).hypot(y1 - y0)
            ));
        }
        self
    }

    /// As the last step of making a track: its direction, and whether its shape was guessed.
    pub(crate) fn finished(self, reverse: bool, is_guessed: bool) -> Self {
        let track = self.reversed_if(reverse);
        if is_guessed {
            track.noting_open_ends()
        } else {
            track
        }
    }
}
