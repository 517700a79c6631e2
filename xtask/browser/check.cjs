// Uses the reports in Chromium as a reader would. Usage: node check.cjs CHROMIUM FOLDER
// FOLDER holds run/ and sweep/, and gets the screenshots. `cargo xtask browser` sets this up.
"use strict";

const assert = require("node:assert/strict");
const path = require("node:path");
const { pathToFileURL } = require("node:url");
const { chromium } = require("playwright-core");

const [executablePath, folder] = process.argv.slice(2);

const FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

/** Opens a file offline and runs `check` on it. Any error or request of the page's is a failure. */
async function visit(context, file, check) {
  const url = pathToFileURL(path.join(folder, file)).href;
  const page = await context.newPage();
  const problems = [];
  page.on("pageerror", (error) => problems.push(`script error: ${error.message}`));
  page.on("console", (message) => message.type() === "error" && problems.push(`console: ${message.text()}`));
  page.on("request", (request) => request.url() === url || problems.push(`request: ${request.url()}`));
  await page.goto(url);
  await check(page);
  assert.deepEqual(problems, [], file);
  assert.equal(await page.evaluate("window.pwned"), undefined, `${file} ran a user's text`);
  assert.equal(await page.locator("img, parsererror").count(), 0, `${file} has stray markup`);
  await page.close();
  console.log(`ok ${file}`);
}

const screenshot = (target, name, options) => target.screenshot({ path: path.join(folder, name), ...options });

async function checkLayout(page, name) {
  await screenshot(page, `${name}.png`, { fullPage: true });
  await page.setViewportSize({ width: 420, height: 800 });
  const width = await page.evaluate(() => document.documentElement.scrollWidth);
  assert.ok(width <= 420, `${name} is ${width} px wide on a phone`);
}

/** How many pixels of the replay have about this colour. */
function pixels(page, colour) {
  return page.locator("#view").evaluate((view, wanted) => {
    const { data } = view.getContext("2d").getImageData(0, 0, view.width, view.height);
    let count = 0;
    for (let at = 0; at < data.length; at += 4) {
      if (wanted.every((value, channel) => Math.abs(data[at + channel] - value) < 12)) count += 1;
    }
    return count;
  }, colour);
}

async function checkReplay(page) {
  const scrub = page.locator("#scrub");
  const index = async () => Number(await scrub.inputValue());
  const text = (selector) => page.locator(selector).textContent();
  const view = () => page.locator("#view").evaluate((canvas) => canvas.toDataURL());
  const passes = (step) => page.waitForFunction((n) => document.getElementById("scrub").valueAsNumber > n, step);
  const { steps, frames } = JSON.parse(await text("#lap"));
  const last = steps.length - 1;

  const atStart = await view();
  assert.ok((await pixels(page, [213, 94, 0])) > 20, "the rival is drawn");
  await page.click("#play");
  await passes(10);
  await page.click("#play");
  const paused = await index();
  await page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
  assert.equal(await index(), paused, "pausing stops the lap");
  assert.notEqual(await view(), atStart, "playing moves the picture");

  await scrub.click();
  assert.ok(Math.abs((await index()) / last - 0.5) < 0.02, "a click on the slider scrubs");
  const planned = new Set(frames.filter(({ plan }) => plan.length > 1).map(({ t }) => t));
  const repaired = steps.findIndex(({ t, status }, at) => at > last / 8 && status === "repaired" && planned.has(t));
  assert.ok(repaired > 0, "the shield steps in during this lap");
  await scrub.fill(String(repaired));
  assert.equal(await text("#status"), "repaired");
  assert.equal(await text("#speed"), steps[repaired].speed.toFixed(2));
  assert.ok((await pixels(page, [0, 114, 178])) > 20, "the shielded plan is drawn");
  assert.ok((await pixels(page, [230, 159, 0])) > 20, "the plan is drawn");
  await screenshot(page.locator("#replay"), "replay.png");

  await page.click("#view");
  const keys = { ArrowRight: repaired + 1, "Shift+ArrowLeft": repaired - 9, End: last, Home: 0 };
  for (const [key, expected] of Object.entries(keys)) {
    await page.keyboard.press(key);
    assert.equal(await index(), expected, key);
  }
  await page.keyboard.press("Space");
  await passes(3);
  await page.keyboard.press("Space");
  assert.equal(await text("#play"), "Play");

  await page.selectOption("#rate", "16");
  await page.click("#play");
  await passes(last - 1);
  assert.equal(await text("#play"), "Play", "the replay stops at the end");

  await page.locator(".cursor").first().click();
  assert.ok(Math.abs((await index()) / last - 0.5) < 0.02, "a click on a plot goes to its time");
  const following = await view();
  await page.uncheck("#follow");
  assert.notEqual(await view(), following, "the whole track can be shown");
}

async function checkRun(page) {
  assert.match(await page.locator("h1").textContent(), /<img src=x onerror=window\.pwned=1>/);
  await checkReplay(page);
  await checkLayout(page, "run");
}

async function checkPicture(page) {
  assert.equal(await page.locator("svg text", { hasText: "speed (m/s)" }).count(), 1);
  await screenshot(page.locator("svg"), "lap.png");
}

async function checkSweep(page) {
  const name = "</svg><script>window.pwned=1</script>";
  assert.equal(await page.title(), "</title></script><img src=x onerror=window.pwned=1>");
  assert.equal(await page.locator("tbody th").first().textContent(), name);
  assert.equal(await page.locator("tbody tr").count(), 12);
  assert.ok((await page.locator("svg text", { hasText: name }).count()) > 0, "legends name the variants");
  for (const picture of ["Curves", "lap time", "difference in lap time", "Paths"]) {
    assert.ok(await page.locator(`svg[aria-label^="${picture}"]`).first().isVisible(), picture);
  }
  await checkLayout(page, "sweep");
}

async function main() {
  // Chromium cannot start its sandbox as root.
  const chromiumSandbox = process.getuid?.() !== 0;
  const browser = await chromium.launch({ executablePath, args: FLAGS, chromiumSandbox, timeout: 300_000 });
  try {
    const context = await browser.newContext({ offline: true, viewport: { width: 1160, height: 900 } });
    context.setDefaultTimeout(120_000);
    await visit(context, "run/report.html", checkRun);
    await visit(context, "run/lap.svg", checkPicture);
    await visit(context, "sweep/report.html", checkSweep);
  } finally {
    await browser.close();
  }
}

main().catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
