// The cookie names the tab that was used last, so a reload finds that tab's work and no other's.
(prefix, secret) => {
  const secure = location.protocol === "https:" ? "; Secure" : "";
  const write = () => {
    document.cookie = `${prefix}${location.port}=${secret}; Path=/; SameSite=Strict${secure}`;
  };
  window.onfocus = window.onpagehide = write;
  write();
}
