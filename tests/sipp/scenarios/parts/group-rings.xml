<!-- TS 24.379 6.2.3.2.2 -->
<recv response="183">
  <action>
    {{>feature-tags}}
  </action>
</recv>
