// Calls @bacnet-js/client for a test: each line of input is [method, ...arguments], and gets one line of JSON.
// Usage: node bacnet_client.js FOLDER_OF_THE_PACKAGE PORT_OF_THE_SERVER
"use strict";
const dgram = require("node:dgram");
const { EventEmitter, once } = require("node:events");
const readline = require("node:readline");

const LOOPBACK = "127.0.0.1";
const CONFIRMED_COV_NOTIFICATION = 1;
const Client = require(process.argv[2]).default;
const port = Number(process.argv[3]);
const server = { address: `${LOOPBACK}:${port}` };

// The package's own transport binds to every interface and broadcasts. This one reaches the server alone.
class Loopback extends EventEmitter {
  socket = dgram.createSocket("udp4");

  open() {
    this.socket.on("message", (message) => this.emit("message", message, server.address));
    this.socket.bind(0, LOOPBACK, () => this.emit("listening"));
  }

  send(buffer, length) {
    this.socket.send(buffer, 0, length, port, LOOPBACK);
  }

  getMaxPayload() {
    return 1482;
  }

  close() {
    this.socket.close();
  }
}

async function main() {
  const transport = new Loopback();
  const client = new Client({ transport, apduTimeout: 30000 });
  const heard = [];
  for (const event of ["iAm", "covNotify", "covNotifyUnconfirmed"]) {
    client.on(event, ({ payload, invokeId }) => {
      heard.push({ event, ...payload });
      if (event === "covNotify") client.simpleAckResponse(server, CONFIRMED_COV_NOTIFICATION, invokeId);
    });
  }
  await once(client, "listening");
  const own = { heard: () => heard.splice(0), port: () => transport.socket.address().port };
  for await (const line of readline.createInterface({ input: process.stdin })) {
    const [method, ...rest] = JSON.parse(line);
    try {
      console.log(JSON.stringify({ result: await (own[method]?.() ?? client[method](server, ...rest)) }));
    } catch (error) {
      console.log(JSON.stringify({ error: error.message }));
    }
  }
  client.close();
}

main();
