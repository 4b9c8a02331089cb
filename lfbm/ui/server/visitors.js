// Tells the server which tab this is. A cookie could not: all of a browser's tabs share it.
//
// A tab's own secret finds its work again. The invitation, which all tabs can read, gives a new tab
// a copy of the work of the tab that was used last, and only while that one is open.

const tab = { server: null, session: null, secret: null, invitation: null, isAsking: false, others: null, wasTold: false };

// A browser may refuse storage. The tab then keeps its work until it is reloaded.
function stored(storage, name, value) {
  const key = `lfbm-${tab.server}-${name}`;
  try {
    if (value === undefined) return window[storage].getItem(key);
    return value === null ? window[storage].removeItem(key) : window[storage].setItem(key, value);
  } catch {
    return null;
  }
}

// A browser that restores its tabs restores their storage too, and loads each as if by Back. A page
// that was really left for another, and so can be come back to, has said so.
function isRestored() {
  const wasLeft = stored("sessionStorage", "left");
  stored("sessionStorage", "left", null);
  const [arrival] = performance.getEntriesByType("navigation");
  return arrival?.type === "back_forward" && !wasLeft && !document.wasDiscarded;
}

const invite = () => tab.invitation && stored("localStorage", "invitation", tab.invitation);

function listen() {
  addEventListener("focus", invite);
  addEventListener("storage", () => stored("localStorage", "invitation") || invite());
  addEventListener("pageswap", () => stored("sessionStorage", "left", "yes"));
  addEventListener("pageshow", () => stored("sessionStorage", "left", null));
  addEventListener("pagehide", () => {
    if (stored("localStorage", "invitation") === tab.invitation) stored("localStorage", "invitation", null);
  });
  tab.others = new BroadcastChannel("lfbm-forget");
  // biome-ignore lint/suspicious/noDocumentCookie: the Cookie Store is absent over plain HTTP
  document.cookie = "lfbm=seen; SameSite=Lax";
}

export default function mount(_root, host) {
  return ({ server, session, secret, invitation, isAwaited, isAnswered, isForgotten }) => {
    const [isFirst, isNewSession] = [!tab.session, session !== tab.session];
    Object.assign(tab, { server, session });
    if (isFirst) {
      listen();
      tab.secret = isRestored() ? null : stored("sessionStorage", "secret");
    }
    tab.others.onmessage = ({ data }) => {
      if (data !== server) return;
      tab.wasTold = true;
      host.send("forget", true);
    };
    if (isNewSession || isAnswered) tab.isAsking = false;
    const known = [tab.secret, stored("localStorage", "invitation")].filter(Boolean);
    if (isNewSession && (known.length || isAwaited)) {
      tab.isAsking = true;
      host.send("secrets", { known });
    }
    if (tab.isAsking) return;
    const hasChanged = invitation !== tab.invitation;
    Object.assign(tab, { secret, invitation });
    stored("sessionStorage", "secret", secret);
    if (hasChanged) invite();
    if (isForgotten) {
      if (!tab.wasTold) tab.others.postMessage(server);
      location.replace(location.pathname); // which ends the session, and all that it drew
    }
  };
}
