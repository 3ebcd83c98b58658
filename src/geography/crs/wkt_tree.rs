//! The syntax of well-known text: `KEYWORD["name", 1.5, CHILD[...]]`.

const MAX_DEPTH: usize = 16;

#[derive(Debug, Default)]
pub struct Node {
    /// In upper case.
    pub keyword: String,
    /// The first quoted text.
    pub name: String,
    /// Bare or quoted, in order.
    pub numbers: Vec<f64>,
    pub children: Vec<Node>,
}

impl Node {
    /// Reads the first node of `text` and ignores what follows it.
    pub fn parse(text: &str) -> Option<Self> {
        let (keyword, mut rest) = text.split_once(['[', '('])?;
        Self::parse_body(keyword, &mut rest, 0)
    }

    fn parse_body(keyword: &str, rest: &mut &str, depth: usize) -> Option<Self> {
        if depth == MAX_DEPTH {
            return None;
        }
        let mut node = Self { keyword: keyword.trim().to_ascii_uppercase(), ..Self::default() };
        loop {
            let (word, tail) = rest.split_at(rest.find([',', '"', '[', '(', ']', ')'])?);
            node.numbers.extend(number(word));
            *rest = &tail[1..];
            match tail.as_bytes()[0] {
                b'"' => {
                    let (quoted, tail) = rest.split_once('"')?;
                    *rest = tail;
                    if node.name.is_empty() {
                        node.name = quoted.to_owned();
                    } else {
                        node.numbers.extend(number(quoted));
                    }
                }
                b'[' | b'(' => node.children.push(Self::parse_body(word, rest, depth + 1)?),
                b']' | b')' => return Some(node),
                _ => {}
            }
        }
    }

    pub fn is(&self, keywords: &[&str]) -> bool {
        keywords.contains(&self.keyword.as_str())
    }

    pub fn child(&self, keywords: &[&str]) -> Option<&Self> {
        self.children.iter().find(|child| child.is(keywords))
    }

    /// This node or its first descendant with one of the keywords.
    pub fn find(&self, keywords: &[&str]) -> Option<&Self> {
        let below = || self.children.iter().find_map(|child| child.find(keywords));
        self.is(keywords).then_some(self).or_else(below)
    }

    pub fn number(&self) -> Option<f64> {
        self.numbers.first().copied()
    }
}

fn number(word: &str) -> Option<f64> {
    word.trim().parse().ok().filter(|number: &f64| number.is_finite())
}
