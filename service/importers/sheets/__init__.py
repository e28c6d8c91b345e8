"""Tables in text files, as programs write them and as spreadsheets save them again."""
