// A client made of nothing but stock Thrift and the IDL. Arguments: the generated code, and a port.
const assert = require("node:assert/strict");
const thrift = require("thrift");

const [generated, port] = process.argv.slice(2);
const QueryService = require(`${generated}/QueryService`);
const { Filter, Query, Question } = require(`${generated}/query_types`);
const { Call, ErrorKind, Request, ServiceError } = require(`${generated}/service_types`);

async function check(client) {
  const call = new Call({ token: "open-sesame" });
  const { datasets } = await client.list_datasets(call);
  assert.deepEqual(datasets.map((info) => info.name), ["latency", "slices", "web/pages"]);

  const query = new Query({
    question: new Question({ quantiles: [0.5] }),
    filters: [new Filter({ dimension: "region", values: ["r0", "r1"] })],
    group_by: ["region"],
  });
  const { rows } = await client.ask(call, "latency", query);
  assert.deepEqual(rows.map((row) => [row.group, Number(row.total)]), [[["r0"], 2400], [["r1"], 2400]]);
  const values = Array.from({ length: 2400 }, (_, i) => (3 * i * 37) % 1000).sort((a, b) => a - b);
  const [{ lower, upper }] = rows[0].quantiles;
  assert.ok(lower <= values[1199] && values[1199] <= upper && upper - lower < 50);

  const top = new Query({ question: new Question({ top: 1 }) });
  const requests = ["web/pages", "nothing"].map((dataset) => new Request({ dataset, query: top }));
  const [found, absent] = await client.ask_batch(call, requests);
  assert.equal(found.answer.rows[0].items[0].item, "/p0");
  assert.equal(absent.error.kind, ErrorKind.NOT_FOUND);

  await assert.rejects(
    async () => client.describe(new Call({ token: "wrong" }), "latency"),
    (error) => error instanceof ServiceError && error.kind === ErrorKind.UNAUTHENTICATED,
  );
}

const connection = thrift.createConnection("127.0.0.1", Number(port), {
  transport: thrift.TFramedTransport,
  protocol: thrift.TBinaryProtocol,
});
check(thrift.createClient(QueryService, connection)).then(() => {
  connection.end();
  console.log("passed");
});
