// The end of a report: the scenario, and how the job was run.

function timings({ seconds: phases, ranks }) {
  const rows = Object.entries(phases).filter(([, { max }]) => max > 0);
  const spread = ranks > 1 ? ["min", "mean", "max"] : ["mean"];
  const total = d3.sum(rows, ([, { mean }]) => mean);
  const header = ranks > 1 ? ["Least (s)", "Mean (s)", "Most (s)"] : ["Seconds"];
  const cells = ([phase, times]) => [capital(phase), ...spread.map((name) => times[name].toFixed(3)), d3.format(".1%")(times.mean / total)];
  return table("Timings", ["Phase", ...header, "Share"], rows.map(cells));
}

function recordSection({ scenario, summary }) {
  const { version, ranks, threads, instruction_set, wall_seconds, compute_seconds, peak_memory_bytes } = summary;
  const facts = [
    ["Version", `epifront ${version}`],
    ["Ran on", `${plural(ranks, "rank")} with ${plural(threads, "thread")}${instruction_set ? ` (${instruction_set})` : ""}`],
    ["Wall time", seconds(wall_seconds)],
    ["Time in runs", compute_seconds && seconds(compute_seconds)],
    ["Peak memory", bytes(peak_memory_bytes)],
    ["Imbalance", ranks > 1 && summary.imbalance?.toFixed(2)],
    ["State hash", summary.state_hash],
    ...(summary.inputs ?? []).map(({ file, checksum }) => ["Input", `${file}, checksum ${checksum}`]),
  ];
  const known = facts.filter(([, value]) => value).flatMap(([name, value]) => [html("dt", {}, name), html("dd", {}, value)]);
  const notes = (summary.notes ?? []).map((note) => html("p", { className: "note" }, note));
  return columns(
    section("Scenario", html("pre", { tabIndex: 0 }, scenario), notes),
    section("Latest job", html("dl", { className: "facts" }, known), summary.seconds && timings(summary)),
  );
}
