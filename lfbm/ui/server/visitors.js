// The cookie names the tab that was used last, so a reload finds that tab's work and no other's.

export default function leaveCookie(prefix, secret) {
  const secure = location.protocol === "https:" ? "; Secure" : "";
  const write = () => {
    // biome-ignore lint/suspicious/noDocumentCookie: the Cookie Store is absent over plain HTTP
    document.cookie = `${prefix}${location.port}=${secret}; Path=/; SameSite=Strict${secure}`;
  };
  window.onfocus = window.onpagehide = write;
  write();
}
