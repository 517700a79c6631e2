//! An HTML page that needs no other file. All text is escaped on its way in.

use crate::text::escape;

/// The browser itself refuses any request that the page might make.
const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

/// The markup of an element that holds only `text`.
pub(crate) fn element(tag: &str, text: &str) -> String {
    format!("<{tag}>{}</{tag}>", escape(text))
}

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

    pub fn heading(&mut self, text: &str) {
        self.markup(&element("h2", text));
    }

    pub fn subheading(&mut self, text: &str) {
        self.markup(&element("h3", text));
    }

    pub fn paragraph(&mut self, text: &str) {
        self.markup(&element("p", text));
    }

    /// Says so if only `shown` of `all` the `things` are on the page.
    pub fn omission(&mut self, shown: usize, all: usize, things: &str) {
        if shown < all {
            self.paragraph(&format!(
                "Only {shown} of the {all} {things} are shown. The files beside this page have all."
            ));
        }
    }

    /// A table whose first `keys` columns name the row. Each row is the markup of its cells.
    pub fn table(&mut self, header: &[String], keys: usize, rows: impl Iterator<Item = String>) {
        self.markup("<div class=\"card scroll\" tabindex=\"0\"><table><thead><tr>");
        for (index, name) in header.iter().enumerate() {
            let class = if index < keys { " class=\"key\"" } else { "" };
            self.markup(&format!("<th{class}>{}</th>", escape(name)));
        }
        self.markup("</tr></thead><tbody>");
        rows.for_each(|row| self.markup(&format!("<tr>{row}</tr>")));
        self.markup("</tbody></table></div>");
    }

    /// Text with its line breaks, folded away under `summary`.
    pub fn listing(&mut self, summary: &str, text: &str) {
        let lines: Vec<_> = text.lines().map(escape).collect();
        let (summary, text) = (element("summary", summary), lines.join("\n"));
        self.markup(&format!(
            "<details>{summary}<pre class=\"card\">{text}</pre></details>"
        ));
    }

    pub fn picture(&mut self, svg: &str) {
        self.markup(&format!("<figure>{svg}</figure>"));
    }

    pub fn finish(mut self) -> String {
        self.markup("</main>\n</body>\n</html>");
        self.html
    }
}
