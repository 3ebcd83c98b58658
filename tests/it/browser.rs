//! Headless Chromium, driven over its DevTools pipe.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::support::Scratch;

const PATIENCE: Duration = Duration::from_secs(180);

/// Chromium takes commands on descriptor 3 and answers on 4. As root it starts only unsandboxed.
const LAUNCH: &str = r#"
((EUID)) || as_root=--no-sandbox
exec "$(command -v chromium || command -v chromium-browser)" $as_root --headless --disable-gpu \
    --disable-quic --no-first-run --disable-background-networking --disable-component-update \
    --disable-sync --disable-dev-shm-usage --host-resolver-rules='MAP * ~NOTFOUND' \
    --user-data-dir=browser --remote-debugging-pipe 3<&0 4>&1 >browser.log 2>&1"#;

/// What the tests' own scripts may call.
const HELPERS: &str = r#"
const one = (selector) => document.querySelector(selector);
const all = (selector) => [...document.querySelectorAll(selector)];
const press = (within, label) => all(`${within} button`).find((b) => b.textContent === label).click();
const rows = (name) => all(`table[aria-label="${name}"] tbody tr`).map((row) => [...row.cells].map((cell) => cell.textContent));
const type = (input, value) => { input.value = value; input.dispatchEvent(new Event("input")); };
const choose = (name, index) => {
    const menu = one(`select[name="${name}"]`);
    menu.selectedIndex = index;
    menu.dispatchEvent(new Event("change"));
};
// A drawn path's corners, read back through the figure's axes.
const corners = (figure, label) => {
    const svg = one(`#${figure} .frame > svg`);
    const path = [...svg.querySelectorAll("path")].find((path) => path.ariaLabel === label);
    const pairs = [...path.getAttribute("d").matchAll(/([-\d.e]+),([-\d.e]+)/g)];
    return pairs.map(([, x, y]) => [svg.scale("x").invert(+x), svg.scale("y").invert(+y)]);
};"#;

/// One tab. Anything on its console, and any request beyond the page itself, fails the test.
pub struct Browser<'a> {
    folder: &'a Scratch,
    process: Child,
    messages: Receiver<Value>,
    session: Option<String>,
    page: String,
    commands_sent: u64,
}

impl<'a> Browser<'a> {
    pub fn start(folder: &'a Scratch) -> Self {
        let mut command = folder.program("bash");
        command.args(["-c", LAUNCH]).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut process = command.spawn().unwrap();
        let (output, (sender, messages)) = (process.stdout.take().unwrap(), channel());
        std::thread::spawn(move || {
            let mut texts = BufReader::new(output).split(0).map_while(Result::ok);
            texts.try_for_each(|text| sender.send(serde_json::from_slice(&text).unwrap()))
        });
        let page = String::new();
        let mut this = Self { folder, process, messages, session: None, page, commands_sent: 0 };
        let saving = json!({ "behavior": "allow", "downloadPath": folder.path("saved") });
        this.command("Browser.setDownloadBehavior", saving);
        let tab = this.command("Target.createTarget", json!({ "url": "about:blank" }));
        let attach = json!({ "targetId": tab["targetId"], "flatten": true });
        let attached = this.command("Target.attachToTarget", attach);
        this.session = attached["sessionId"].as_str().map(String::from);
        for domain in ["Page", "Runtime", "Log", "Network"] {
            this.command(&format!("{domain}.enable"), json!({}));
        }
        this
    }

    /// Loads a page on a screen of `width`, and checks that it fits and that every figure is drawn.
    pub fn open(&mut self, page: &str, width: u32) {
        let screen =
            json!({ "width": width, "height": 900, "deviceScaleFactor": 1, "mobile": false });
        self.command("Emulation.setDeviceMetricsOverride", screen);
        self.page = format!("file://{}", self.folder.path(page).display());
        self.send("Page.navigate", json!({ "url": self.page }));
        while self.receive()["method"] != "Page.loadEventFired" {}
        let [figures, drawn, overflow]: [usize; 3] = self.ask(
            "const { scrollWidth, clientWidth } = document.documentElement;
             [all('figure').length, all('.frame > svg').length, scrollWidth - clientWidth]",
        );
        assert!(figures > 0 && drawn == figures, "{page}: {drawn} of {figures} figures are drawn");
        assert_eq!(overflow, 0, "{page} is wider than a screen of {width}");
        let text: String = self.ask("one('main').innerText");
        assert!(!["NaN", "undefined", "null"].iter().any(|slip| text.contains(slip)), "{text}");
    }

    /// The value of the last statement of `script`, awaited.
    #[track_caller]
    pub fn ask<T: DeserializeOwned>(&mut self, script: &str) -> T {
        let expression = format!("{{ {HELPERS}\n{script} }}");
        let request = json!({
            "expression": expression, "returnByValue": true, "awaitPromise": true, "userGesture": true
        });
        let answer = self.command("Runtime.evaluate", request);
        assert!(answer["exceptionDetails"].is_null(), "{script}: {answer:#}");
        let value = &answer["result"]["value"];
        T::deserialize(value).unwrap_or_else(|cause| panic!("{script} gave {value}: {cause}"))
    }

    /// Presses a figure's button, and returns the file that it saves as `name`.
    pub fn save(&mut self, figure: &str, button: &str, name: &str) -> Vec<u8> {
        self.ask::<()>(&format!("press('#{figure}', '{button}')"));
        let (path, since) = (self.folder.path("saved").join(name), Instant::now());
        // The file is renamed into place, perhaps over an empty one.
        while !path.metadata().is_ok_and(|file| file.len() > 0) {
            assert!(since.elapsed() < PATIENCE, "{name} was not saved");
            self.ask::<()>("new Promise((done) => setTimeout(done, 50))");
        }
        std::fs::read(path).unwrap()
    }

    fn command(&mut self, method: &str, parameters: Value) -> Value {
        self.send(method, parameters);
        loop {
            let mut message = self.receive();
            if message["id"] == self.commands_sent {
                return message["result"].take();
            }
        }
    }

    fn send(&mut self, method: &str, parameters: Value) {
        self.commands_sent += 1;
        let mut message =
            json!({ "id": self.commands_sent, "method": method, "params": parameters });
        if let Some(session) = &self.session {
            message["sessionId"] = json!(session);
        }
        // If Chromium has gone, `receive` says why.
        let _ = self.process.stdin.as_ref().unwrap().write_all(format!("{message}\0").as_bytes());
    }

    fn receive(&mut self) -> Value {
        let message = self.messages.recv_timeout(PATIENCE);
        let message = message.unwrap_or_else(|_| panic!("{}", self.folder.read("browser.log")));
        let is_fault = match message["method"].as_str().unwrap_or_default() {
            "Runtime.exceptionThrown" | "Runtime.consoleAPICalled" | "Log.entryAdded" => true,
            "Page.javascriptDialogOpening" => true,
            "Network.requestWillBeSent" => {
                let url = message["params"]["request"]["url"].as_str().unwrap();
                url != self.page && !url.starts_with("data:") && !url.starts_with("blob:")
            }
            _ => !message["error"].is_null(),
        };
        assert!(!is_fault, "{}: {message:#}", self.page);
        message
    }
}

impl Drop for Browser<'_> {
    /// Chromium ends, with its helpers, when its pipe closes.
    fn drop(&mut self) {
        self.process.stdin = None;
        let since = Instant::now();
        while matches!(self.process.try_wait(), Ok(None)) && since.elapsed().as_secs() < 10 {
            std::thread::sleep(Duration::from_millis(20));
        }
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
