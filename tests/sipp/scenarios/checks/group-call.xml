<ereg check_it="true" assign_to="_" regexp="&lt;session-type&gt;{{session_type}}&lt;/"/>
<ereg check_it="true" assign_to="_" regexp="&lt;mcptt-request-uri[^&gt;]*&gt;\s*&lt;mcpttURI&gt;{{group}}&lt;/"/>
