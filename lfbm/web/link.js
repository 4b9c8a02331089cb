// Gives each module an address in memory, so that the browser links them as it would files.
// A module comes after those that it imports. loader.py writes this function into the page.

export default async function link(modules, wanted) {
  const addresses = [];
  for (const { source, imports } of modules) {
    const readdress = (text, [name, at]) => text.replaceAll(`from "${name}";`, `from "${addresses[at]}";`);
    const text = Object.entries(imports).reduce(readdress, source);
    addresses.push(URL.createObjectURL(new Blob([text], { type: "text/javascript" })));
  }
  const loaded = await Promise.all(addresses.map((address) => import(address)));
  return wanted.map((at) => loaded[at]);
}
