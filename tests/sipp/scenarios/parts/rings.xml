<!-- TS 24.379 6.2.3.2.1 -->
<recv response="180">
  <action>
    <ereg check_it="true" assign_to="_" regexp="\nRequire: [^\r]*timer"/>
    <ereg check_it="true" assign_to="_" regexp="\nTo: [^\r]*;tag="/>
    {{>feature-tags}}
  </action>
</recv>
