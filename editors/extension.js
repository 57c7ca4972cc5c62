// Starts `refocus lsp` for .mu files.
"use strict";

const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;

exports.activate = () => {
  const command = workspace.getConfiguration("refocus").get("path", "refocus");
  client = new LanguageClient("refocus", "refocus", { command, args: ["lsp"] }, { documentSelector: [{ language: "mu" }] });
  return client.start();
};

exports.deactivate = () => client?.stop();
