ADMIN = {"factor-preview", "factor-impact"}
