[last_Via:]
[last_From:]
To: {{to}}
[last_Call-ID:]
