"""How Chromium is started."""

_UNWANTED = [
    # Each new profile would build the address bar's pages, which takes a second of a core.
    *("WebUIOmniboxPopup", "WebUIOmniboxAimPopup"),
    # Playwright turns these off, several because they call home, and our list replaces its own.
    *("AimEnabled", "LensOverlay", "MediaRouter", "NetworkTimeServiceQuerying"),
    *("OptimizationHints", "PreconnectToSearch", "PaintHolding"),
    *("HttpsUpgrades", "HttpsFirstBalancedModeAutoEnable", "ThirdPartyStoragePartitioning"),
    *("AvoidUnnecessaryBeforeUnloadCheckSync", "AvoidCorsURLLoaderRestartOnRedirect"),
    *("DestroyProfileOnBrowserClose", "SuppressFullscreenFromUnfocusedView"),
]
FLAGS = ["--disable-quic", f"--disable-features={','.join(_UNWANTED)}"]
