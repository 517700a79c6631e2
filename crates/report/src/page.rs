//! An HTML page that needs no other file. All text is escaped on its way in.

use crate::text::escape;

/// The browser itself refuses any request that the page might make.
const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

pub(crate) struct Page {
    html: String,
}

impl Page {
    pub fn new(title: &str) -> Self {
        let (title, style) = (escape(title), include_str!("page.css"));
        let html = format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
             <link rel=\"icon\" href=\"data:,\">\n<title>{title}</title>\n\
             <style>\n{style}</style>\n</head>\n<body>\n<main>\n<h1>{title}</h1>\n"
        );
        Self { html }
    }

    /// Adds markup as it is. Any text in it must have been escaped.
    pub fn markup(&mut self, html: &str) {
        self.html.push_str(html);
        self.html.push('\n');
    }

    pub fn picture(&mut self, svg: &str) {
        self.markup(&format!("<figure>{svg}</figure>"));
    }

    pub fn finish(mut self) -> String {
        self.markup("</main>\n</body>\n</html>");
        self.html
    }
}
