OWN_THINGS = {"factors", "factor-version"}
ADMIN = {"factor-draft", "factor-edit", "factor-discard"}
