//! The HTML around the data: style, libraries and scripts, all inline.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::ser::Formatter;

use crate::run::folder::REPORT_HEADING;

const HEAD: &str = r#"<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:">
<link rel="icon" href="data:,">
<title>epifront report</title>
"#;

const BODY: &str = "<main><noscript>This report needs JavaScript.</noscript></main>\n";

const LIBRARIES: &str = concat!(
    "/*\n",
    include_str!("vendor/LICENSES"),
    "*/\n",
    include_str!("vendor/d3.min.js"),
    include_str!("vendor/plot.umd.min.js"),
    "const gifenc = {};\n(exports => {\n",
    include_str!("vendor/gifenc.js"),
    "\n})(gifenc);\n",
);

/// They share one scope, and each uses only those above it.
const SCRIPTS: &str = concat!(
    include_str!("page/words.js"),
    include_str!("page/elements.js"),
    include_str!("page/export.js"),
    include_str!("page/chart.js"),
    include_str!("page/layers.js"),
    include_str!("page/map.js"),
    include_str!("page/regions.js"),
    include_str!("page/record.js"),
    include_str!("page/run.js"),
    include_str!("page/outcomes.js"),
    include_str!("page/ensemble.js"),
    include_str!("page/fit.js"),
    include_str!("page/comparison.js"),
    include_str!("page/main.js"),
);

pub(super) fn write(file: &mut dyn Write, data: &impl Serialize) -> io::Result<()> {
    let style = include_str!("page/style.css");
    write!(file, "{REPORT_HEADING}{HEAD}<style>\n{style}</style>\n{BODY}")?;
    write!(file, r#"<script id="data" type="application/json">"#)?;
    data.serialize(&mut serde_json::Serializer::with_formatter(&mut *file, InsideScript))?;
    write!(file, "</script>\n<script>\n{LIBRARIES}</script>\n")?;
    write!(file, "<script type=\"module\">\n{SCRIPTS}</script>\n</html>\n")
}

/// JSON with no `<`, so that no text can end its element or open a comment.
struct InsideScript;

impl Formatter for InsideScript {
    fn write_string_fragment<W: Write + ?Sized>(
        &mut self,
        to: &mut W,
        text: &str,
    ) -> io::Result<()> {
        let mut pieces = text.split('<');
        to.write_all(pieces.next().unwrap_or_default().as_bytes())?;
        pieces.try_for_each(|piece| write!(to, "\\u003c{piece}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neither_data_nor_code_can_end_its_script_element() {
        let names = ["</script><script>alert(1)</SCRIPT>", "<!--<script>", "a<<b \"São\"\n"];
        let mut page = Vec::new();
        write(&mut page, &names).unwrap();
        let page = String::from_utf8(page).unwrap();
        assert_eq!(page.to_lowercase().matches("</script").count(), 3);
        let (_, data) = page.split_once("application/json\">").unwrap();
        assert!(!data.contains("<!--"));
        let (data, _) = data.split_once("</script>").unwrap();
        assert_eq!(serde_json::from_str::<[String; 3]>(data).unwrap(), names);
    }
}
